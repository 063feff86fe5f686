import pytest

from macrotrack import figures


@figures.styled
def two_lines():
    figure, panels = figures.grid("Title", 3, 2)
    for axes in panels:
        axes.plot([0, 1], [0, 1], label="_mine")
        axes.plot([0, 1], [1, 0])
        figures.zero_line(axes)
    panels[-1].bar([0], [1], label="Bars")
    figures.legend_below(figure)
    return figure


def test_a_legend_has_each_label_once_even_if_it_starts_with_an_underscore():
    figure = two_lines()
    assert len(figure.axes) == 3
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["_mine", "Bars"]


@pytest.mark.parametrize("banner", ["STAND-IN DATA", "A warning that takes several lines. " * 9])
def test_the_banner_the_legend_and_the_panels_do_not_overlap(tmp_path, banner):
    figure = two_lines()
    figures.stamp(figure, banner)
    figures.save(figure, tmp_path / "figure", banner)
    figure.canvas.draw()
    (text,) = (text for text in figure.texts if text.get_text() == banner)
    legend = figure.legends[0].get_window_extent()
    assert 0 <= text.get_window_extent().y0 < text.get_window_extent().y1 <= legend.y0
    assert legend.y1 <= figure.axes[-1].get_tightbbox().y0
