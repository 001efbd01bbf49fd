import os

from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

# Tests must not pick up the settings of whoever runs them.
for name in [name for name in os.environ if name.startswith("RIFFLE_")]:
    del os.environ[name]
