"""The look that both dashboards share. A dashboard is 24 columns wide."""

from collections.abc import Mapping, Sequence

from grafana_foundation_sdk.builders import bargauge, common, dashboard, prometheus, stat, timeseries
from grafana_foundation_sdk.models import common as looks
from grafana_foundation_sdk.models import dashboard as model

SEVERITY_COLOURS = {"low": "blue", "medium": "yellow", "high": "orange", "critical": "red"}
# The colour of the lowest values, and then each value from which another colour holds.
Steps = tuple[str, Sequence[tuple[float, str]]]

_SOURCE = model.DataSourceRef(type_val="prometheus", uid="${datasource}")


def board(uid: str, title: str, description: str, since: str) -> dashboard.Dashboard:
    others = dashboard.DashboardLink("Mulewatch").type(model.DashboardLinkType.DASHBOARDS).tags(["mulewatch"])
    return (
        dashboard.Dashboard(title)
        .uid(uid)
        .description(description)
        .tags(["mulewatch"])
        .time(f"now-{since}", "now")
        .refresh("10s")
        .tooltip(model.DashboardCursorSync.CROSSHAIR)
        .link(others.keep_time(True))
        .with_variable(dashboard.DatasourceVariable("datasource").label("Data source").type("prometheus"))
    )


def row(title: str) -> dashboard.Row:
    return dashboard.Row(title)


def rate(counter: str, by: str = "") -> str:
    return f"sum{f' by ({by}) ' if by else ''}(rate({counter}[$__rate_interval]))"


def quantile(share: float, histogram: str) -> str:
    return f"histogram_quantile({share}, {rate(f'{histogram}_bucket', by='le')})"


def percentiles(histogram: str) -> dict[str, str]:
    return {"p50": quantile(0.5, histogram), "p99": quantile(0.99, histogram)}


def figure(title: str, description: str, query: str, unit: str = "short", steps: Steps = ("text", ())) -> stat.Panel:
    """One number as it stands now. It has a colour only if it can be good or bad."""
    lowest, higher = steps
    thresholds = [model.Threshold(None, lowest), *(model.Threshold(value, colour) for value, colour in higher)]
    return (
        stat.Panel()
        .title(title)
        .description(description)
        .datasource(_SOURCE)
        .with_target(_query(query, title, 0).instant())
        .unit(unit)
        .thresholds(dashboard.ThresholdsConfig().mode(model.ThresholdsMode.ABSOLUTE).steps(thresholds))
        .reduce_options(common.ReduceDataOptions().calcs(["lastNotNull"]))
        .graph_mode(looks.BigValueGraphMode.NONE)
        .span(4)
        .height(4)
    )


def lines(title: str, description: str, queries: Mapping[str, str], unit: str = "short") -> timeseries.Panel:
    """`queries` maps each legend to its query."""
    legend = common.VizLegendOptions().show_legend(True).display_mode(looks.LegendDisplayMode.LIST)
    return (
        timeseries.Panel()
        .title(title)
        .description(description)
        .datasource(_SOURCE)
        .targets([_query(query, name, number).range() for number, (name, query) in enumerate(queries.items())])
        .unit(unit)
        .axis_soft_min(0)
        .fill_opacity(8)
        .show_points(looks.VisibilityMode.NEVER)
        .legend(legend.placement(looks.LegendPlacement.BOTTOM))
        .tooltip(common.VizTooltipOptions().mode(looks.TooltipDisplayMode.MULTI).sort(looks.SortOrder.DESCENDING))
        .span(8)
        .height(8)
    )


def stacked(title: str, description: str, queries: Mapping[str, str], unit: str = "short") -> timeseries.Panel:
    """For parts of a whole."""
    stacking = common.StackingConfig().mode(looks.StackingMode.NORMAL).group("A")
    return lines(title, description, queries, unit).stacking(stacking).fill_opacity(45)


def by_severity(panel: timeseries.Panel) -> timeseries.Panel:
    for severity, colour in SEVERITY_COLOURS.items():
        panel.override_by_name(severity, [model.DynamicConfigValue("color", {"mode": "fixed", "fixedColor": colour})])
    return panel


def bars(title: str, description: str, name: str, query: str) -> bargauge.Panel:
    return (
        bargauge.Panel()
        .title(title)
        .description(description)
        .datasource(_SOURCE)
        .with_target(_query(query, name, 0).instant())
        .unit("short")
        .min(0)
        .decimals(0)
        .color_scheme(dashboard.FieldColor().mode(model.FieldColorModeId.FIXED).fixed_color("blue"))
        .reduce_options(common.ReduceDataOptions().calcs(["lastNotNull"]))
        .orientation(looks.VizOrientation.HORIZONTAL)
        .display_mode(looks.BarGaugeDisplayMode.BASIC)
        .span(8)
        .height(8)
    )


def _query(expression: str, legend: str, number: int) -> prometheus.Dataquery:
    return prometheus.Dataquery().expr(expression).legend_format(legend).ref_id(chr(ord("A") + number))
