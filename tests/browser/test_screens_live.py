"""The report's three screens, driven in real JupyterLab."""

import pytest
from nbformat import v4, write
from playwright.sync_api import expect

from browsing import choose_from_menu, jupyter, move_slider, open_notebook

pytestmark = pytest.mark.xdist_group("lab")

CELLS = [
    "from bathtub.explorers import screens\n\nscreens.simulation_screen(n_paths=5)",
    "screens.bias_screen",
    "screens.data_screen",
]


def says(screen, words):
    screen.locator("[role=status]", has_text=words).wait_for(state="attached")


def test_the_screens_follow_their_sliders_menus_and_an_uploaded_file(page, course, tmp_path_factory):
    kernel = {"name": "python3", "display_name": "Python 3"}
    notebook = v4.new_notebook(cells=list(map(v4.new_code_cell, CELLS)), metadata={"kernelspec": kernel})
    write(notebook, course / "screens.ipynb")
    page.set_viewport_size({"width": 1280, "height": 2800})  # JupyterLab hides the cells out of view
    with jupyter(["lab"], course, tmp_path_factory.mktemp("jupyter")) as address:
        open_notebook(page, address, "screens.ipynb")
        choose_from_menu(page, "Run", "Run All Cells")
        simulation, bias, data = (page.locator(".bathtub-explorer").nth(place) for place in range(3))

        says(simulation, "true 10,")
        move_slider(page, simulation)
        expect(simulation.locator("[role=status]")).not_to_contain_text("true 10,")
        simulation.get_by_label("Process").select_option("Gamma")
        says(simulation, "true 10.5,")
        expect(simulation.get_by_text("Shape a")).to_be_visible()
        expect(simulation.get_by_text("Drift μ")).to_be_hidden()

        says(bias, "true μ = 5,")
        move_slider(page, bias)
        expect(bias.locator("[role=status]")).not_to_contain_text("true μ = 5,")

        with page.expect_file_chooser() as chooser:
            data.locator("button.widget-upload").click()
        # A wear of 8 in a time of 4, under the report's headings: the drift is 2.
        readings = b"indice,T,X\n1,0,0\n1,1,3\n1,3,5\n2,0,0\n2,1,3\n"
        chooser.value.set_files({"name": "wear.csv", "mimeType": "text/csv", "buffer": readings})
        says(data, "Mean age at 10: 5 ")
        data.get_by_label("Threshold").fill("500")
        page.keyboard.press("Enter")
        says(data, "Mean age at 500: 250 ")
