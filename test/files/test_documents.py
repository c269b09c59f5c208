"""Parsing YAML and JSON, as a user meets it in a scenario file."""

import pytest

from wrsn_planner import InputError, Sensor

HARDWARE = "charging: {model: friis, alpha: 1, beta: 1, transmit_w: 1}\nvehicle: {speed_m_s: 1, move_j_per_m: 1}\n"
DOUBLING_ALIASES = "a0: &a0 [1, 1]\n" + "".join(f"a{k + 1}: &a{k + 1} [*a{k}, *a{k}]\n" for k in range(60))


def test_numbers_are_numbers_and_ids_are_text(read):
    first = "  - &s {id: no, x: 1, y: 2, demand_j: 1e-5}\n"
    others = "".join(f"  - {{<<: *s, id: {name}, x: 010}}\n" for name in ("007", "1.10", "null", "1e3"))
    sensors = read(f"{HARDWARE}sensors:\n{first}{others}", "field.yaml").sensors
    assert [sensor.id for sensor in sensors] == ["no", "007", "1.10", "null", "1e3"]
    assert sensors[1] == Sensor("007", 10, 2, 1e-5)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (HARDWARE + "sensors: [{id: a, x: 1, x: 2, demand_j: 2}]", "line 3: x: is given twice"),
        ('{"version": 1, "version": 1}', "version: is given twice"),
        ("a: [1\nb: 2", "line 2: is not valid YAML"),
        ("a: !!python/object/apply:os.getcwd []", "is not allowed"),
        ("", "is empty"),
        ("a: " + "[" * 40 + "]" * 40, "deeper than the limit"),
        ("[" * 100_000, "deeper than the limit"),
        (DOUBLING_ALIASES, "limit of 3,000,000 values"),
        ("a: &a [*a]", "no finished anchor"),
    ],
    ids=lambda value: "",
)
def test_a_bad_document_names_the_file_and_the_cause(read, text, cause):
    with pytest.raises(InputError, match=rf"field\.yaml: .*{cause}"):
        read(text, "field.yaml")
