import gc
import weakref

import holoviews as hv
import panel as pn
import panel_material_ui as pmui
from bokeh.models import LinearAxis, Plot
from bokeh.themes import Theme
from etas_explorer.plots.style import styled
from etas_explorer.serving.memory import release
from etas_explorer.serving.thrift import ignore_other_tabs, remember_plain_defaults


def test_the_server_keeps_no_link_to_a_page():
    def links():
        return len(pn.state.param.watchers.get("busy", {}).get("value", []))

    before, page = links(), pmui.Page()
    assert links() == before + 1, "Material no longer makes the link: remove ignore_other_tabs."
    ignore_other_tabs(page)
    assert links() == before


def test_remembered_defaults_leave_themes_changes_and_lists_alone():
    remember_plain_defaults()
    plain, themed, changed = LinearAxis(), LinearAxis(), LinearAxis(axis_line_width=3)
    assert plain.axis_line_width == 1
    Theme(json={"attrs": {"Axis": {"axis_line_width": 2}}}).apply_to_model(themed)
    assert [axis.axis_line_width for axis in (plain, themed, changed, LinearAxis())] == [1, 2, 3, 1]
    first, second = Plot(), Plot()
    first.tags.append("mine")
    assert (second.tags, first.x_range is second.x_range) == ([], False)


def test_a_plots_hook_keeps_its_view_alive_only_as_long_as_the_plot():
    class View:
        def hook(self, plot, _):
            plot.state.name = "hooked"

    view = View()
    view.plot = plot = styled(hv.Curve([1, 2]), hooks=[view.hook])
    is_alive = weakref.ref(view)
    del view
    gc.collect()
    assert hv.render(plot).name == "hooked"
    del plot
    release()
    assert is_alive() is None
