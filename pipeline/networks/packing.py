"""Several lines side by side in one input. A run of a network costs as much as five letters before it reads any."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from pipeline.networks.graphs import next_node, ops, row_means
from pipeline.networks.models import MOST_LINES
from pipeline.networks.runtime import openvino

STRIDE = 4  # pixels of input for each column of features
TO_ROWS, TO_PLANES = np.array([0, 2, 3, 1]), np.array([0, 3, 1, 2])


def with_gates_by_line(recogniser: Any) -> Any:
    """Its gates weigh each channel by the mean of the whole input. Here each line has its own mean, as when alone."""
    averaging, owners = ops.parameter([1, 1, MOST_LINES, -1], np.float32), ops.parameter([-1], np.int32)
    for mean in recogniser.get_ordered_ops():
        if mean.get_type_name() != "ReduceMean" or not mean.get_output_partial_shape(0)[3].is_static:
            continue
        gate = mean
        while gate.get_type_name() != "HardSigmoid":
            gate = next_node(gate)
        users = gate.output(0).get_target_inputs()
        columns = ops.transpose(row_means(mean.input_value(0)), TO_ROWS)
        mean.output(0).replace(ops.transpose(ops.matmul(averaging, columns, False, False), TO_PLANES).output(0))
        spread = ops.transpose(ops.gather(ops.transpose(gate, TO_ROWS), owners, np.array(2)), TO_PLANES)
        for user in users:
            user.replace_source_output(spread.output(0))
    parameters = [*recogniser.get_parameters(), averaging, owners]
    return openvino.Model([recogniser.get_results()[0].input_value(0)], parameters)


def gate_inputs(starts: Sequence[int], width: int) -> tuple[np.ndarray, np.ndarray]:
    averaging, owners = np.zeros((1, 1, MOST_LINES, width // STRIDE), np.float32), np.empty(width // STRIDE, np.int32)
    for line, (start, end) in enumerate(pairwise([each // STRIDE for each in (*starts, width)])):
        averaging[0, 0, line, start:end], owners[start:end] = 1 / (end - start), line
    return averaging, owners
