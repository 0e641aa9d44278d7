import numpy as np
import pytest
from matplotlib.image import imread

from runge_attitude.cli.main import main

FAILING = {
    "runge": ["brings nothing below 50 Hz"],
    "interpolation": ["lqi beats rqbez 100×", "mlqi beats rqbez 10,000×"] * 2,
    "observers": ["Kalman", "about 1 Hz", "nonlinear system's states", "ε = 0.6"],
}


@pytest.mark.parametrize(
    ("paper", "figures"), [("runge", 7), ("interpolation", 4), ("observers", 3)]
)
@pytest.mark.slow
def test_each_paper_gives_its_figures_and_the_known_verdicts(paper, figures, tmp_path, capsys):
    (tmp_path / "mine.txt").write_text("kept")
    assert main(["paper", "-o", str(tmp_path), "--only", paper]) == 0
    table = capsys.readouterr().out
    assert (tmp_path / "claims.md").read_text(encoding="utf-8") == table
    assert (tmp_path / "mine.txt").read_text() == "kept"

    rows = [line.strip("| ").split(" | ") for line in table.splitlines()[2:]]
    assert {row[0] for row in rows} == {path.stem for path in tmp_path.glob("*.png")}
    assert len(list(tmp_path.iterdir())) == figures + 2
    for path in tmp_path.glob("*.png"):
        coloured = np.ptp(imread(path)[..., :3], axis=2) > 0.2
        assert coloured.sum() > 1000
    # Which method is the fastest depends on the machine.
    failing = [row[2] for row in rows if row[4] != "yes" and "timing" not in row[0]]
    for claim, words in zip(failing, FAILING[paper], strict=True):
        assert words in claim


def test_a_file_is_not_taken_for_the_folder(tmp_path, capsys):
    (tmp_path / "file").touch()
    assert main(["paper", "-o", str(tmp_path / "file")]) == 1
    assert "Give -o the name of a folder" in capsys.readouterr().err
