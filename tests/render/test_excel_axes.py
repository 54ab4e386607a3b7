from soilbook.document.blocks import Axis
from soilbook.render.excel.charts import _axis


def test_a_linear_axis_has_an_exact_step_and_as_many_decimals():
    axis = Axis("strain", -0.015, 0.015, (-0.015, -0.01, -0.005, 0, 0.005, 0.01, 0.015))
    options = _axis(axis, axis)
    assert (options["major_unit"], options["num_format"]) == (0.005, "0.000")
    whole = Axis("stress", 0, 400, (0, 200, 400))
    assert _axis(whole, whole)["num_format"] == "0"
