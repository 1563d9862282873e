import pytest

from hdlgen.errors import InputError
from hdlgen.spec.names import legal_name, stated_name

STEMS = {
    "LowPass_2": "LowPass_2",
    "filter-1": "filter_1",
    "2x": "filter_2x",
    "module": "module_filter",
    "logic": "logic_filter",
    "clk": "clk_filter",
    "m_axis_tdata": "m_axis_tdata_filter",
    "AUX": "AUX_filter",
    "mic.v2 (copy)": "mic_v2_copy",
    "čitač": "citac",
    "фильтр": "core",
    "_a__b_": "a_b",
    "../up": "up",
    "line\n": "line",
    "x" * 300: "x" * 64,
}


@pytest.mark.parametrize(("stem", "name"), STEMS.items(), ids=range(len(STEMS)))
def test_a_file_stem_is_made_legal(stem, name):
    assert legal_name(stem) == name
    assert stated_name(name) == name


@pytest.mark.parametrize("stem", [stem for stem in STEMS if STEMS[stem] != stem], ids=STEMS.get)
def test_a_stated_name_is_refused_with_a_legal_one(stem):
    with pytest.raises(InputError, match=f'Try "{STEMS[stem]}"'):
        stated_name(stem)
