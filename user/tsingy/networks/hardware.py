"""The device, the precision and the memory layout that suit this machine."""

from collections.abc import Callable

import torch
from torch import Tensor, nn

from tsingy.errors import TsingyError

_LAYOUTS = {4: torch.channels_last, 5: torch.channels_last_3d}


def choose_device(name: str = "auto") -> torch.device:
    if name == "auto":
        name = "cuda" if torch.cuda.is_available() else "cpu"
    try:
        device = torch.device(name)
    except RuntimeError:
        device = torch.device("meta")
    if device.type not in ("cpu", "cuda", "mps"):
        raise TsingyError(f"device={name} is unknown; choose auto, cpu, cuda, cuda:N or mps")
    present: dict[str, Callable[[], bool]] = {
        "cpu": lambda: True,
        "cuda": lambda: (device.index or 0) < torch.cuda.device_count(),
        "mps": torch.backends.mps.is_available,
    }
    if not present[device.type]():
        raise TsingyError(f"device={name} is not available to this PyTorch; use device=cpu")
    return device


def choose_precision(name: str, device: torch.device) -> torch.dtype:
    """`auto` takes bfloat16 only where it is native: emulated, it is hundreds of times slower."""
    if name not in ("auto", "fp32", "bf16"):
        raise TsingyError(f"precision={name} is unknown; choose auto, fp32 or bf16")
    reduced = name == "bf16" or (name == "auto" and _has_bfloat16(device))
    return torch.bfloat16 if reduced else torch.float32


def _has_bfloat16(device: torch.device) -> bool:
    if device.type == "cuda":
        return torch.cuda.get_device_capability(device)[0] >= 8
    if device.type != "cpu" or not torch.backends.mkldnn.is_available():
        return False
    if not torch.ops.mkldnn._is_mkldnn_bf16_supported():
        return False
    # oneDNN also says yes on AVX-512 without the BF16 instructions, where float32 is faster.
    native = getattr(torch.cpu, "_is_avx512_bf16_supported", None)
    return torch.backends.cpu.get_cpu_capability() != "AVX512" or native is None or native()


def channels_last(tensor: Tensor) -> Tensor:
    layout = _LAYOUTS.get(tensor.ndim) if tensor.device.type != "mps" else None
    return tensor.contiguous(memory_format=layout) if layout else tensor


def convolve(conv: nn.Conv2d | nn.Conv3d, x: Tensor, padding: tuple[int, ...]) -> Tensor:
    """`conv(x)` with other padding. PyTorch would pass over oneDNN for an input of few planes."""
    has_onednn = x.device.type == "cpu" and torch.backends.mkldnn.is_available()
    if has_onednn and (x.dtype == torch.float32 or _has_bfloat16(x.device)):
        return torch.mkldnn_convolution(
            x, conv.weight, conv.bias, padding, conv.stride, conv.dilation, 1
        )
    return torch.conv3d(x, conv.weight, conv.bias, conv.stride, padding)


def place(
    network: nn.Module, device: torch.device, dtype: torch.dtype = torch.float32
) -> nn.Module:
    """Move a network to the device, with its kernels channels-last."""
    network.to(device, dtype)
    for parameter in network.parameters():
        parameter.data = channels_last(parameter.data)
    return network
