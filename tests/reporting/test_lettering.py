import io

from matplotlib.backends.backend_agg import FigureCanvasAgg

from refpoints.reporting.lettering import LetteredFigure, shortened, width


def test_a_shortened_name_keeps_both_ends_within_its_width():
    for name in ("Standardised catch rate of the longline fleet, north", "ヨゴレ" * 20 + "北"):
        short = shortened(name, 30)
        assert (short[0], short[-1]) == (name[0], name[-1])
        assert 26 <= width(short) <= 30


def test_a_long_title_stays_clear_of_the_next_panel():
    figure = LetteredFigure(figsize=(8, 3), layout="constrained")
    canvas = FigureCanvasAgg(figure)
    titles = [axes.set_title("catch rate of the offshore longline fleet " * 3) for axes in figure.subplots(1, 2)]
    canvas.draw()
    left, right = (title.get_window_extent() for title in titles)
    assert 0 <= left.x0 < left.x1 < right.x0 < right.x1 <= figure.bbox.width


def test_letters_of_other_scripts_raise_no_warning_of_the_library(recwarn):
    figure = LetteredFigure()
    figure.subplots().set_xticks([0, 1], ["ヨゴレ", "大青鲨"])
    figure.savefig(io.BytesIO(), format="png")
    assert not [own for own in recwarn if "Glyph" in str(own.message)]
