"""What `run` and `daemon` do when the configuration cannot be used."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime

from monitor._cli.common import Options
from monitor._common.errors import ConfigError, InputError
from monitor._common.progress import Progress
from monitor._pipeline.configuration_notice import tell_operators_of_configuration
from monitor._pipeline.cycle import record_failed_start


@contextmanager
def reporting_a_bad_configuration(
    options: Options, now: datetime, progress: Progress
) -> Iterator[None]:
    """Tell `status` and the operators of a bad configuration, as nobody watches the terminal."""
    try:
        yield
    except (ConfigError, InputError) as error:
        record_failed_start(options.state, now, error)
        tell_operators_of_configuration(options.state, options.config_path, error, now, progress)
        raise
