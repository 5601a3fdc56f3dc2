from gmcrt.profile import Profile as Profile  # noqa: F401  # MOVED
