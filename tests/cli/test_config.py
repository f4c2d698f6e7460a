from hypothesis import example, given, settings
from hypothesis import strategies as st

from rfcardi.cli.config import compose, parse


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.text(alphabet="aé心 ,='\"\\/${}[]():*?#~@.-", max_size=12))
@example("\\data\\${run}\\")
def test_any_path_arrives_as_it_was_typed(tail):
    config = compose("export", parse([f"C:{tail}", f"out=x{tail}"]).overrides)
    assert (config["input"], config["out"]) == (f"C:{tail}", f"x{tail}")
