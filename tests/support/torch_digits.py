"""Usage: torch_digits.py DIGITS.npz OUT.onnx. Runs in the system's Python, with Debian's python3-torch."""

import sys

if __name__ == "__main__":
    import numpy as np
    import torch
    from torch import nn

    torch.manual_seed(0)
    data = np.load(sys.argv[1])
    images = (torch.tensor(data["images"])[:, None] / 255 - 0.1307) / 0.3081
    labels = torch.tensor(data["labels"])
    layers = nn.Conv2d(1, 8, 3), nn.ReLU(), nn.MaxPool2d(2), nn.Conv2d(8, 16, 3), nn.ReLU(), nn.MaxPool2d(2)
    model = nn.Sequential(*layers, nn.Flatten(), nn.Linear(400, 10), nn.LogSoftmax(1))
    optimizer = torch.optim.Adam(model.parameters(), 0.005)
    for _ in range(200):
        chosen = torch.randint(len(labels), (32,))
        optimizer.zero_grad()
        nn.functional.nll_loss(model(images[chosen]), labels[chosen]).backward()
        optimizer.step()
    torch.onnx.export(model, images[:1], sys.argv[2])
