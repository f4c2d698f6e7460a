"""The thesis's Tables 3.2, 3.3 and 3.4 at a scale that two cores finish, over three seeds.

The networks are scored with no decoding, as in the thesis. The decoder would hide most of what they differ in.

python experiments/thesis_tables.py [PART ...]    parts: focus phase-130hz scg-256hz
"""

import sys

from training_runs import RUNS, SEEDS, SPLITS, manifest, over_seeds, publish, run

from rfcardi.evaluation.results import HEADLINE
from rfcardi.simulate import write_captures


def focus() -> None:
    """Table 3.2 on twelve simulated people: six to train on and six to test."""
    captures = RUNS / "table3_2" / "captures" / "manifest.csv"
    if not captures.exists():
        write_captures(captures.parent, subjects=12, duration_s=40, seed=32)
    rows = []
    for method in ("cluster", "accumulate", "cft"):
        words = ("experiment=table3_2_small", "decoder=none", "only_folds=[1]", f"focus={method}")
        runs = [run(f"table3_2/{method}/{seed}", "crossval", captures, *words, f"seed={seed}") for seed in SEEDS]
        rows.append({"focus": method, "method": "compact", **over_seeds(runs, HEADLINE)})
        rows += [{"focus": method, "method": name, **scores} for name, scores in runs[0]["references"].items()]
    publish("table3_2", ("focus", "method", *HEADLINE), rows)


def labels(name: str) -> None:
    """Tables 3.3 and 3.4 in one study, since they share their pre-training."""
    words = ("experiment=table3_4_small", "decoder=none", "pretext_shares=[1,0.4]", *SPLITS[name])
    metrics = run(f"table3_4/{name}", "fewlabel", manifest(name), *words)
    short = name.partition("-")[0]
    publish(f"table3_3_{short}", ("data", "method", "mse", "sparsity"), metrics["pretext"])
    publish(f"table3_4_{short}", ("labels", "method", *HEADLINE, "overall"), metrics["rows"])


if __name__ == "__main__":
    for part in sys.argv[1:] or ("focus", "phase-130hz", "scg-256hz"):
        focus() if part == "focus" else labels(part)
