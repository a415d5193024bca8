"""The overviews of scikit-learn's models, live and from joblib, and of state dicts."""

import joblib
import numpy as np
import pytest
from expected_text import fits
from sklearn.compose import ColumnTransformer
from sklearn.datasets import load_iris
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler

X, Y = load_iris(return_X_y=True)


@pytest.fixture(params=["live", "joblib"])
def either(request, overview, opened):
    return overview if request.param == "live" else lambda model: opened(*joblib.dump(model, "model.joblib"))


def pipeline():
    return Pipeline([("scale", StandardScaler()), ("forest", RandomForestClassifier(7))])


def test_a_pipeline_names_its_steps_in_its_first_lines(either):
    model = pipeline().fit(X, Y)
    nodes = sum(tree.tree_.node_count for tree in model[-1].estimators_)
    assert fits(
        either(model),
        f"""
        scikit-learn Pipeline, fitted
        StandardScaler → RandomForestClassifier
        features 4
        classes 3 (0, 1, 2)
        ...scale StandardScaler...
        mean_ float64[4] 4 32 B
        ...n_estimators=7...
        7 × DecisionTreeClassifier, {nodes} nodes...
        """,
    )


@pytest.mark.parametrize("holder", [lambda forest: forest, lambda forest: Pipeline([("forest", forest)])])
def test_settings_that_need_several_lines_are_all_shown(either, holder):
    settings = {
        "n_estimators": 7,
        "criterion": "entropy",
        "max_depth": 12,
        "min_samples_split": 3,
        "min_samples_leaf": 2,
        "min_weight_fraction_leaf": 0.01,
        "max_leaf_nodes": 40,
        "min_impurity_decrease": 0.001,
        "class_weight": "balanced",
        "max_samples": 0.9,
    }
    text = either(holder(RandomForestClassifier(**settings)))
    assert [name for name, value in settings.items() if f"{name}={value!r}" not in text] == []


def test_a_pipeline_is_fitted_when_its_last_step_is(either):
    model = pipeline()
    assert either(model).startswith("scikit-learn Pipeline, not fitted\n")
    model[0].fit(X)
    assert either(model).startswith("scikit-learn Pipeline, partly fitted\n")


def test_a_search_shows_its_best_estimator_and_a_column_transformer_its_columns(either):
    columns = ColumnTransformer([("first", StandardScaler(), [0, 1])])
    model = Pipeline([("columns", columns), ("last", LogisticRegression())])
    search = GridSearchCV(model, {"last__C": [0.5]}, cv=2).fit(X, Y)
    assert fits(
        either(search),
        f"""
        scikit-learn GridSearchCV, fitted
        of Pipeline(ColumnTransformer → LogisticRegression)
        ...best score {search.best_score_:.4f}
        best {{'last__C': 0.5}}
        ...first StandardScaler on [0, 1]...
        coef_ float64[3, 2] 6 48 B...
        """,
    )


def test_a_pipeline_that_holds_itself_ends(overview):
    model = pipeline()
    model.steps.append(("again", model))
    assert "same as the whole model" in overview(model)


def weights(sizes, order=list):
    flat = {
        f"layers.{n}.{name}": np.zeros(size, "f4")
        for n, size in enumerate(sizes)
        for name in ["weight", "bias"]
    }
    return {key: flat[key] for key in order(flat)}


@pytest.mark.parametrize("order", [list, sorted])
def test_like_layers_of_a_state_dict_are_one_row(overview, order):
    text = overview(weights([4] * 32, order))
    assert fits(
        text,
        "state dict of 64 keys\n256 values, float32, 1.0 kB\nlayers.0 to layers.31 32 × 8 1.0 kB\n...",
    )
    assert text.count("weight") == 1


def test_a_layer_that_differs_in_shape_or_dtype_is_not_folded(overview):
    state = weights([4, 4, 4, 5, 4, 4, 4, 4])
    state["layers.7.bias"] = np.zeros(4, "i4")
    names = [line.split("  ")[0] for line in overview(state).splitlines() if line.startswith("layers")]
    assert names == ["layers.0 to layers.2", "layers.3", "layers.4 to layers.6", "layers.7"]


def test_a_state_dict_inside_a_checkpoint_is_outlined_too(opened, pickled):
    text = opened(pickled({"epoch": 3, "model": weights([4] * 3)}))
    assert fits(text, "...epoch: 3\nmodel: state dict of 6 keys\n24 values...layers.0 to layers.2 ...")


def test_a_huge_state_dict_says_how_much_of_it_was_read(overview):
    text = overview(weights([1] * 50_000))
    assert text.startswith("state dict of 100,000 keys\nat least ")
    assert "Only the first" in text


def test_arrays_under_file_names_are_no_state_dict(overview):
    images = {f"{n}.png": np.zeros((2, 2)) for n in range(100)}
    assert overview(images).startswith("dict of 100 × str → float64[2, 2]\n")
