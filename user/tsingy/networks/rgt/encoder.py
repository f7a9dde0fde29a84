"""The stages of the hierarchical transformer encoder (Yang et al., 2023, section II-A).

Feature maps are [batch, channel, trace, sample], stored channels-last, so that viewing one as
a sequence of tokens copies nothing.
"""

import math

from torch import Tensor, nn
from torch.nn import functional

# Beyond this many keys, only every so many are consulted: the cost stays linear on long lines.
MOST_KEYS = 2048


class ChannelNorm(nn.LayerNorm):
    """Layer normalisation over the channels of a feature map."""

    def forward(self, features: Tensor) -> Tensor:
        return super().forward(features.permute(0, 2, 3, 1)).permute(0, 3, 1, 2)


class EfficientAttention(nn.Module):
    """Self-attention whose keys and values come from a map `reduction` times coarser."""

    def __init__(self, width: int, heads: int, reduction: int) -> None:
        super().__init__()
        self.heads = heads
        self.query = nn.Linear(width, width)
        self.key_value = nn.Linear(width, 2 * width)
        self.output = nn.Linear(width, width)
        self.reduce = nn.Sequential()
        if reduction > 1:
            self.reduce.extend([nn.Conv2d(width, width, reduction, reduction), ChannelNorm(width)])

    def forward(self, features: Tensor) -> Tensor:
        tokens = features.permute(0, 2, 3, 1)
        context = self.reduce(features).permute(0, 2, 3, 1)
        context = context[:, :: math.ceil(context.shape[1] * context.shape[2] / MOST_KEYS)]
        key, value = map(self._split_heads, self.key_value(context).chunk(2, dim=-1))
        query = self._split_heads(self.query(tokens))
        if self.training:  # With so few keys, the fused kernel's gradient is the slower one.
            attended = (query @ (key.mT / math.sqrt(key.shape[-1]))).softmax(-1) @ value
        else:
            attended = functional.scaled_dot_product_attention(query, key, value)
        return self.output(attended.transpose(1, 2).reshape(tokens.shape)).permute(0, 3, 1, 2)

    def _split_heads(self, tokens: Tensor) -> Tensor:
        return tokens.flatten(1, 2).unflatten(-1, (self.heads, -1)).transpose(1, 2)


class TransformerBlock(nn.Module):
    """Attention, then a feed-forward part whose 3 × 3 convolution carries position."""

    def __init__(self, width: int, heads: int, reduction: int, expansion: int) -> None:
        super().__init__()
        hidden = expansion * width
        self.attend = nn.Sequential(ChannelNorm(width), EfficientAttention(width, heads, reduction))
        self.feed_forward = nn.Sequential(
            ChannelNorm(width),
            nn.Conv2d(width, hidden, 1),
            nn.Conv2d(hidden, hidden, 3, padding=1, groups=hidden),
            nn.GELU(),
            nn.Conv2d(hidden, width, 1),
        )

    def forward(self, features: Tensor) -> Tensor:
        features = features + self.attend(features)
        return features + self.feed_forward(features)
