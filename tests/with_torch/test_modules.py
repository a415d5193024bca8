"""Live modules and optimizers."""

import pobtui
import torch_objects
from lens_browser import LensBrowser, sweep


def test_no_row_or_tab_of_a_model_runs_code_of_torch_or_of_the_model():
    assert sweep("torch_objects") == set()


def test_a_model_counts_a_shared_parameter_once_as_torch_does():
    with LensBrowser("torch_objects") as browser:
        rows = browser.rows()
        assert rows["model"] == f"_Net, {torch_objects._count} parameters"
        assert rows["optimizer"].startswith(f"SGD, {torch_objects._count} parameters in 1 group (lr=0.1, ")
        assert rows["lazy"].startswith("LazyLinear, at least 0 parameters")
        assert list(browser.rows_of("/torch_objects/model"))[:4] == ["embed", "blocks", "head", "steps"]


def test_find_reaches_every_parameter_by_the_name_that_torch_gives_it():
    found = pobtui.pob(torch_objects.model).cmd("find --typename Parameter").split()
    named = torch_objects.model.named_parameters(remove_duplicate=False)
    assert sorted(found) == sorted("/" + name.replace(".", "/") for name, _ in named)
