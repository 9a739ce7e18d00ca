"""mulewatch ingest"""


def ingest() -> None:
    """Run the ingest service, which validates transactions and packs them for the detector."""
    from mulewatch_ingest import service
    from mulewatch_shared.logs import configure_logging
    from mulewatch_shared.settings import load_settings

    settings = load_settings()
    configure_logging(settings, "ingest")
    service.run(settings)
