"""Make runs: workers, pools, the cluster and users' own methods. All commands use this."""
