"""What workers run. Each task saves its own result, so it does not matter whether a tab is still open."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import etascore
from etascore.progress import Progress, Update

from .worker import call_with_progress
from .workspace import Workspace


def warm_up() -> None:
    """Import the library, and compile its kernels or load them from the cache."""
    from etascore.kernels.warm_up import warm_up as compile_kernels

    compile_kernels()
    _ = etascore.fit


def fit_catalog(
    workspace: Workspace, catalog_id: str, name: str, settings: Mapping[str, Any], progress: Progress
) -> str:
    """Fit a saved catalog, and return the id of the saved fit."""
    fit = etascore.fit(workspace.catalog(catalog_id), progress=progress, **settings)
    progress(Update("Saving the fit"))
    return workspace.add_fit(fit, name, catalog_id, asked=settings).id


def compute_result(
    workspace: Workspace,
    item: str,
    key: str,
    function: Callable[..., Any],
    args: Sequence[Any],
    options: Mapping[str, Any],
    progress: Progress,
) -> None:
    """Save ``function(subject, *args, **options)`` beside its subject: the fit or catalog ``item``, if any."""
    subject = [workspace.subject(item)] if item else []
    workspace.save_result(item, key, call_with_progress(function, progress, *subject, *args, **options))
