import re

from support import ROOT


def run_examples(page, names):
    examples = re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL)
    assert examples
    for example in examples:
        assert "assert " in example
        exec(compile(example, page.name, "exec"), names)


def test_the_manual(spark, monkeypatch):
    monkeypatch.chdir(ROOT)
    run_examples(ROOT / "docs/python.md", {"spark": spark})


def test_the_readme():
    run_examples(ROOT / "crates/python/README.md", {})
