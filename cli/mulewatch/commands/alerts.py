"""mulewatch alerts"""


def alerts() -> None:
    """Run the alert service, which merges alerts into rings and serves the API and the console."""
    from mulewatch.wiring import neighbours
    from mulewatch_alerts import service
    from mulewatch_shared.logs import configure_logging
    from mulewatch_shared.settings import load_settings

    settings = load_settings()
    configure_logging(settings, "alerts")
    service.run(settings, neighbours(settings))
