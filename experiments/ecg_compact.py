"""The thesis's design with default settings, pre-trained and fine-tuned on each real set.

python experiments/ecg_compact.py
"""

from training_runs import SPLITS, manifest, publish, run

from rfcardi.evaluation.results import HEADLINE

rows = []
for name, split in SPLITS.items():
    metrics = run(f"compact/{name}", "crossval", manifest(name), *split, "model=compact")
    rows.append({"set": name, "method": "compact", **metrics})
    rows += [{"set": name, "method": method, **scores} for method, scores in metrics["references"].items()]
publish("ecg_compact", ("set", "method", *HEADLINE), rows)
