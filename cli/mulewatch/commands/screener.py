"""mulewatch screener"""

from typing import Annotated

import typer

from mulewatch.commands.options import DataDir


def screener(
    port: Annotated[int | None, typer.Option(help="The port to listen on.")] = None, data_dir: DataDir = None
) -> None:
    """Serve POST /api/screen and nothing else, for the payment path. Run as many as you need.

    Where the settings name no broker or Redis, it uses those of a running `mulewatch up`.
    """
    from mulewatch.local.data_dir import with_running_servers
    from mulewatch.wiring import screening_neighbours
    from mulewatch_alerts.screening import standalone
    from mulewatch_shared.logs import configure_logging

    settings = with_running_servers(data_dir=data_dir, port=port)
    configure_logging(settings, "screener")
    standalone.run(settings, screening_neighbours(settings))
