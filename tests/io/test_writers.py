import json

import edfio
import numpy as np
import pytest
import wfdb
from hypothesis import given, settings
from hypothesis import strategies as st

from rfcardi.io.writers import safe_name, write_csv, write_edf, write_json, write_wfdb

ECG = np.where(np.arange(1030) // 100 == 3, np.nan, np.sin(np.arange(1030) / 7))


def test_csv_keeps_names_as_text_and_numbers_as_numbers(tmp_path):
    columns = {
        "=name": ["=1+1", "-a", "a,b"],
        "x": np.array([-1.5, np.nan, 1 / 3]),
        "n": [1, None, np.int8(-2)],
    }
    write_csv(tmp_path / "t.csv", columns)
    assert (tmp_path / "t.csv").read_text() == f"'=name,x,n\n'=1+1,-1.5,1\n'-a,,\n\"a,b\",{1 / 3},-2\n"


def test_json_is_strict(tmp_path):
    write_json(tmp_path / "t.json", {"a": np.array([1.0, np.inf]), "b": {"c": np.float32("nan")}})
    assert json.loads((tmp_path / "t.json").read_text()) == {"a": [1.0, None], "b": {"c": None}}


@pytest.mark.parametrize("name", ["r01", "GDN0001_1_Resting", "day 1 (left)", "雷达-2", "v1.2"])
def test_ordinary_names_stay(name):
    assert safe_name(name) == name


@settings(derandomize=True, deadline=None, database=None)
@given(st.sets(st.text("a_./\\:*~ \0\n雷", max_size=4) | st.sampled_from(["NUL", "con.txt", "雷" * 99])))
def test_safe_names_are_distinct_and_stay_in_their_folder(names):
    stems = {safe_name(name) for name in names | set(map(safe_name, names))}
    assert len(stems) == len(names | set(map(safe_name, names)))
    for stem in stems:
        assert stem == stem.strip(". ") and not set(stem) & set("/\\:*\0\n") and len(stem.encode()) <= 200
        assert stem not in ("", "NUL", "con.txt")


@pytest.mark.parametrize("beats_s", [[0.5, 1.305], []])
def test_edf_and_wfdb_read_back_in_their_own_libraries(tmp_path, beats_s):
    write_edf(tmp_path / "ecg.edf", ECG, 200, beats_s)
    edf = edfio.read_edf(tmp_path / "ecg.edf")
    np.testing.assert_allclose(edf.signals[0].data[:1030], np.nan_to_num(ECG), atol=1e-4)
    assert edf.signals[0].sampling_frequency == 200
    assert [note.onset for note in edf.annotations if note.text == "R"] == beats_s
    assert [note[:2] for note in edf.annotations if note.text == "BAD"] == [(1.5, 0.5), (5.15, 0.85)]

    write_wfdb(tmp_path / "ecg.hea", ECG, 200, beats_s)
    record = wfdb.rdrecord(str(tmp_path / "ecg"))
    np.testing.assert_allclose(record.p_signal[:, 0], ECG, atol=1e-4)
    assert (wfdb.rdann(str(tmp_path / "ecg"), "atr").sample / record.fs).tolist() == beats_s
    assert sorted(path.suffix for path in tmp_path.iterdir()) == [".atr", ".dat", ".edf", ".hea"]
