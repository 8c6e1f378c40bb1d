"""What the fork server imports on behalf of all local workers."""

import gc

gc.disable()

from .. import worker  # noqa: E402

worker.fingerprint()
gc.freeze()
gc.enable()
