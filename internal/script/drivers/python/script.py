"""The user's script is the module "script". A child process that does not fork finds it here."""

import sys

from mcrun_driver import loading

loading.load_in_child(sys.modules[__name__])
