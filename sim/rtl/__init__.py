"""Run generated Verilog under cocotb and Verilator, against the model."""

from .verify import Verification, verify

__all__ = ["Verification", "verify"]
