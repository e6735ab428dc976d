"""The functions that `uscp` exports. The command line is a thin layer over them."""
