import ast
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from kriging_toolbox import engine
from kriging_toolbox.engine import blas, tiles
from kriging_toolbox.engine.messages import SILENT, Cancelled, Monitor


class Cancelling(Monitor):
    def check(self):
        raise Cancelled


def test_blas_keeps_to_one_thread_during_a_run_and_is_restored_after():
    before = blas.thread_counts()
    during = list(tiles.on_threads(lambda _: blas.thread_counts(), range(3), SILENT))
    assert during == [[1] * len(before)] * 3
    with pytest.raises(Cancelled):
        list(tiles.on_threads(abs, range(3), Cancelling()))
    assert blas.thread_counts() == before


def test_tiles_are_drawn_only_a_little_ahead():
    drawn = []
    for done in tiles.on_threads(abs, (drawn.append(item) or item for item in range(200)), SILENT):
        assert len(drawn) <= done + 2 * tiles.thread_count()


def test_cancel_does_not_wait_for_a_long_call():
    release = threading.Event()
    with pytest.raises(Cancelled):
        tiles.interruptibly(release.wait, Cancelling())
    release.set()


def test_the_products_are_numpys():
    rng = np.random.default_rng(0)
    left, right = rng.normal(size=(200, 7)), rng.normal(size=(200, 3))
    np.testing.assert_allclose(blas.product(left, right, transposed=True), left.T @ right)
    matrix = left @ left.T + np.eye(200)
    factor = matrix.copy()
    assert blas.inverse_factor(factor)
    np.testing.assert_allclose(blas.inverse_from_factor(factor), np.linalg.inv(matrix), atol=1e-12)
    assert not blas.inverse_factor(-matrix)


def test_the_engine_imports_nothing_from_outside_itself():
    root = Path(engine.__file__).parent
    for path in root.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                assert node.level <= len(path.relative_to(root).parts), path
            elif isinstance(node, (ast.Import, ast.ImportFrom)):
                for name in [node.module] if isinstance(node, ast.ImportFrom) else [each.name for each in node.names]:
                    assert name == "numpy" or "-packages" not in str(
                        getattr(sys.modules.get(name) or __import__(name), "__file__", "")
                    ), path
