kind: local
workers: null  # processes; by default the cores divided by the threads
threads: 1     # in each worker
memory: null   # for each worker, such as 4 GB; by default an equal share
wait: 1 min    # for a worker, before giving up
