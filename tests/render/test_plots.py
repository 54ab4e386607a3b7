"""What is drawn, read back from the pixels. The points are synthetic."""

import numpy as np
from PIL import Image

from tests.commands import run
from tests.support import write


def test_a_band_wider_than_the_axes_stops_at_the_frame(tmp_path):
    # Three scattered points leave one degree of freedom, and a band far above the highest of them.
    points = "cycles to liquefaction,cyclic stress ratio\n5,0.12\n8,0.09\n23,0.08"
    sheet = f"method,cyclic-resistance\ncontrol,stress\n\n{points}"
    db = ("--db", tmp_path / "book.db")
    run("import", write(tmp_path, {"sand/C.csv": sheet}) / "sand", *db)
    run("figures", "sand", "--format", "png", "-o", tmp_path, *db)
    picture = Image.open(next(tmp_path.rglob("*-C-resistance.png"))).convert("RGBA")
    grey = np.array(Image.alpha_composite(Image.new("RGBA", picture.size, "white"), picture).convert("L"))
    through_the_band = grey[:, int(0.46 * picture.width)]
    assert through_the_band[0] == 255
    assert through_the_band[picture.height // 10] < 255
