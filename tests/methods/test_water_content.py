import pytest

from tests.support import analyse, warnings

HEAD = "method,water-content\ntare mass (g),tare and wet mass (g),tare and dry mass (g),excluded\n"


def test_the_mean_is_of_the_rows_not_of_the_totals():
    result = analyse(HEAD + "10,130,110\n10,1220,1010")  # 20 % and 21 %
    assert result.get("water_content") == pytest.approx(20.5)
    assert result.get("water_content_deviation") == pytest.approx(0.5**0.5)
    assert warnings(result) == set()


def test_an_excluded_row_is_computed_but_left_out_and_may_be_incomplete():
    result = analyse(HEAD + "10,130,110\n10,160,110,spilt\n10,,110,lost")
    assert result.table("determinations").entries("water_content") == pytest.approx([20, 50, None])
    assert result.get("water_content") == pytest.approx(20)
    assert result.get("water_content_deviation") is None


def test_swapped_weighings_name_their_cell():
    error = analyse(HEAD + "150.9,713.4,744.8").error
    assert str(error).replace("\u00a0", " ") == (
        "sheet.csv:3:C: tare and dry mass (744.8 g) is more than tare and wet mass (713.4 g). "
        "Are the two columns swapped?"
    )


def test_a_dry_weighing_at_the_tare_is_refused():
    assert analyse(HEAD + "10,30,10").error.key == "mass_not_above"


def test_a_row_with_a_missing_weighing_is_refused():
    error = analyse(HEAD + "10,130,110\n10,,110").error
    assert str(error.place) == "sheet.csv:4:B"
    assert "tare and wet mass" in error.text()


def test_small_and_stray_specimens_are_warned_about():
    assert warnings(analyse(HEAD + "10,22,20")) == {"small_water_content_specimen"}
    assert warnings(analyse(HEAD + "10,130,110\n10,130,110\n10,135,110")) == {"stray_water_content"}


def test_an_unusual_drying_temperature_is_stated():
    result = analyse("method,water-content\ndrying temperature,60\nwater content,31")
    assert [note.key for note in result.notes] == ["unusual_drying"]
    assert result.origin("water_content") == "entered"
