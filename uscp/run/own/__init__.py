"""Users' own methods: Python functions, plug-ins and programs."""
