import types

import numba

from etascore.kernels import compiling


def test_another_librarys_generated_function_compiles_unannounced(monkeypatch, caplog):
    """Datashader builds its loops from text, so they belong to no module."""
    monkeypatch.setattr(compiling._announcer, "has_spoken", False)
    generated = types.FunctionType((lambda: 7).__code__, {})
    assert generated.__module__ is None
    assert numba.njit(generated)() == 7
    assert "Compiling" not in caplog.text
