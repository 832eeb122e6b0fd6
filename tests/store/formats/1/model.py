def f(x, k, replication):
    assert replication != 3
    return {"y": k * x, "kind": "big" if x > 1 else "small", "pair": [x, None], "path": [x, 2 * x, x]}
