"""What the settings choose from a catalog: the one computation that the Catalog page's views share."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from etascore.catalog.catalog import Catalog
from etascore.catalog.completeness import BValue, b_value
from etascore.catalog.filters import filter_catalog
from etascore.errors import InputError
from etascore.model.choosing import Choice, choose_events
from etascore.model.settings import Settings

_WINDOW_OPTIONS = ("start", "end", "region", "min_depth", "max_depth")


@dataclass(frozen=True, eq=False)
class Exploration:
    choice: Choice
    rows: np.ndarray  # of the targets in the catalog
    targets: Catalog
    in_window: Catalog  # the targets, and the events among them that are below the threshold
    b: BValue | None

    @property
    def mc(self) -> float | None:
        return self.choice.settings.mc


def explore(catalog: Catalog, options: Mapping[str, Any]) -> Exploration:
    settings = Settings.of(**{"time_only": not has_places(catalog), **options})
    choice = choose_events(catalog, settings)
    rows = choice.rows[choice.is_target]
    targets = catalog.with_events(catalog.events.take(rows))
    in_window = filter_catalog(catalog, **{name: getattr(settings, name) for name in _WINDOW_OPTIONS})
    b = None
    if choice.settings.mc is not None:
        with suppress(InputError):  # too few events, which the page shows as a dash
            b = b_value(targets.events["magnitude"], choice.settings.mc)
    return Exploration(choice, rows, targets, in_window, b)


def has_places(catalog: Catalog) -> bool:
    return catalog.is_geographic or {"x", "y"} <= set(catalog.events)


def has_depths(catalog: Catalog) -> bool:
    return "depth" in catalog.events and bool(catalog.events["depth"].notna().any())
