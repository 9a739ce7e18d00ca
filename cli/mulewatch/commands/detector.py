"""mulewatch detector"""


def detector() -> None:
    """Run one detector worker. Start more, with the same settings, and they share the work."""
    from mulewatch_detector import service
    from mulewatch_shared.logs import configure_logging
    from mulewatch_shared.settings import load_settings

    settings = load_settings()
    configure_logging(settings, "detector")
    service.run(settings)
