"""Past each limit the refusal names it, under a cap on memory and processor time."""

import os

import pytest

resource = pytest.importorskip("resource")
NORMAL = "{dist: normal, mean: 0, sd: 1, size: %s}"
BOMB = "parameters:\n  a0: &a0 [1, 1]\n" + "".join(f"  a{i}: &a{i} [*a{i - 1}, *a{i - 1}]\n" for i in range(1, 40))
SPECS = {
    "5 MB": "#" * 5_000_001,
    "100,000 values": BOMB,
    "50 levels": "parameters: {a: " + "[" * 9000 + "]" * 9000 + "}",
    "limit is 10,000": "outputs:\n  y: " + "1+" * 5000 + "1",
    "100,000. Use": "parameters: {a: 1, b: 1}\noutputs: {y: a}\nsweep: {a: &r {from: 1, to: 9999}, b: *r}",
    "100,000,000 items": f"inputs: {{x: {NORMAL % 1e12}}}\noutputs: {{y: sum(x)}}",
    "100,000,000 in one": f"inputs: {{x: {NORMAL % 9e7}, z: {NORMAL % 9e7}}}\noutputs: {{y: sum(x + z)}}",
    "free on the disk": "inputs: {x: RND}\noutputs: {y: x}\nreplications: 1e15",
    "2,000,000,000": "inputs: {x: {dist: resample, data: huge.csv}}\noutputs: {y: x}",
}


def capped():
    resource.setrlimit(resource.RLIMIT_DATA, (1 << 30, 1 << 30))
    resource.setrlimit(resource.RLIMIT_CPU, (20, 20))


@pytest.mark.parametrize("limit", SPECS)
def test_limit(desk, limit):
    desk.write("spec.yaml", SPECS[limit])
    os.truncate(desk.write("huge.csv", ""), 2_000_000_001 if limit == "2,000,000,000" else 0)
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1", "ARROW_DEFAULT_MEMORY_POOL": "system"}
    done = desk.call("run", "spec.yaml", preexec_fn=capped, env=environment)
    assert (done.returncode, limit in done.stderr) == (2, True), done.stderr
    assert not (desk.path / "results").exists()
