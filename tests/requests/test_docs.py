from tests.model.test_docs import examples


def test_the_examples_run_in_order():
    names = {"__name__": "examples"}
    exec("\n".join(examples("requests.md", "python")), names)
    assert names["result"].summary["requests"] == 14
    assert names["own"].summary["deadline_kept"]
