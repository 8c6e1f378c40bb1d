kind: remote
address: null  # of a running Dask scheduler: tcp://host:8786 or tls://host:8786
wait: 1 min    # for the scheduler, and for a worker, before giving up
# Left null, these come from Dask's own configuration (distributed.comm.tls).
tls_ca_file: null
tls_client_cert: null
tls_client_key: null
