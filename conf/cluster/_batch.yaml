# What the batch systems share.
workers: 2           # jobs, kept at this number
threads: 1           # cores of each job
memory: 2 GB         # of each job
walltime: "01:00:00"
queue: null
account: null
interface: null      # network interface of the scheduler and the workers, such as ib0
host: null           # or the address on which the scheduler listens
wait: 30 min         # for a worker, before giving up
options: {}          # passed on to dask-jobqueue, such as job_script_prologue
