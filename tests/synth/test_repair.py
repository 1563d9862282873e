"""Merging a LUT's twin inputs changes nothing that it computes."""

import random
from copy import deepcopy
from itertools import product

from hdlgen.synth.repair import merge_twin_inputs


def truth(cell):
    table, outputs = int(cell["parameters"]["LUT_INIT"], 2), []
    for levels in product((0, 1), repeat=3):
        level = {"0": 0, "1": 1} | dict(zip((5, 6, 7), levels, strict=True))
        row = sum(level[cell["connections"][f"I{pin}"][0]] << pin for pin in range(4))
        outputs.append(table >> row & 1)
    return outputs


def test_every_wiring_keeps_its_truth_table_and_has_no_net_twice():
    rng = random.Random(0)
    for nets in product(("0", "1", 5, 6, 7), repeat=4):
        before = {
            "type": "SB_LUT4",
            "parameters": {"LUT_INIT": f"{rng.getrandbits(16):016b}"},
            "connections": {f"I{pin}": [net] for pin, net in enumerate(nets)},
        }
        after = deepcopy(before)
        merge_twin_inputs({"cells": {"lut": after}})
        assert truth(after) == truth(before)
        wired = [net for (net,) in after["connections"].values() if isinstance(net, int)]
        assert len(wired) == len(set(wired))
