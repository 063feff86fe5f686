"""How many cores one run may use."""

import os


def available_cores() -> int:
    """The cores of this process, or its share of them where it is one of a sweep's workers.

    Joblib gives each worker its share in ``OMP_NUM_THREADS``, which users may set as well.
    """
    from joblib import cpu_count

    share = os.environ.get("OMP_NUM_THREADS", "")
    return max(1, min(cpu_count(), int(share))) if share.isdigit() else cpu_count()
