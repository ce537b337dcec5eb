"""The old name of `gaussian`."""

from symplume.oracle.gaussian import *  # noqa: F403
