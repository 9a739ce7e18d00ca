"""The Grafana dashboards, built from Grafana's own models. `make dashboards` writes them as JSON."""
