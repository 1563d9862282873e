"""The limits past which hdlgen refuses at once."""

WORD_BITS = 48
TAPS = 65_536
RATIO = 65_536
CHANNELS = 256
STAGES = 64
ORDER = 40
CIC_GROWTH_BITS = 256
ATTENUATION_DB = 180
ADDERS = 4_096
FILE_BYTES = 4_000_000
IMPULSE_SAMPLES = 1 << 22
# Samples by which a chain of rational stages may run ahead of `ceil(inputs * up / down)`.
EARLY_OUTPUTS = 8
MANIFEST_BYTES = 64_000_000
