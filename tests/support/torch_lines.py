"""Usage: torch_lines.py LSTM|GRU LINES.npz OUT.onnx. A CRNN with an open width, whose output has time first.

Runs in the system's Python, with Debian's python3-torch.
"""

import sys

if __name__ == "__main__":
    import numpy as np
    import torch
    from torch import nn

    class Crnn(nn.Module):
        def __init__(self):
            super().__init__()
            first, second = nn.Conv2d(1, 12, 5, 2, 2), nn.Conv2d(12, 32, (16, 7), (1, 2), (0, 3))
            self.features = nn.Sequential(first, nn.ReLU(), second, nn.BatchNorm2d(32), nn.ReLU())
            self.context = getattr(nn, sys.argv[1])(32, 24, 2, dropout=0.2, bidirectional=True)
            self.head = nn.Linear(48, 11)

        def forward(self, lines):
            return self.head(self.context(self.features(lines).squeeze(2).permute(2, 0, 1))[0]).log_softmax(2)

    torch.manual_seed(0)
    data, model = np.load(sys.argv[2]), Crnn()
    lines, classes = torch.tensor(data["lines"])[:, None] / 127.5 - 1, torch.tensor(data["columns"]) + 1
    optimizer = torch.optim.Adam(model.parameters(), 0.01)
    for _ in range(800):
        chosen = torch.randint(len(lines), (16,))
        optimizer.zero_grad()
        nn.functional.nll_loss(model(lines[chosen]).permute(1, 2, 0), classes[chosen]).backward()
        optimizer.step()
    axes = {"lines": {0: "batch", 3: "width"}}
    torch.onnx.export(model.eval(), lines[:1], sys.argv[3], input_names=["lines"], dynamic_axes=axes)
