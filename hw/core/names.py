"""Module names. They reach Verilog, tool scripts and file names, so only plain ones pass."""

import hashlib
import re

from nbldpc.model import InputError

# IEEE 1364-2005 and IEEE 1800-2017, Annex B. Tools read a .v file as either language.
KEYWORDS = """
accept_on alias always always_comb always_ff always_latch and assert assign assume automatic before
begin bind bins binsof bit break buf bufif0 bufif1 byte case casex casez cell chandle checker class
clocking cmos config const constraint context continue cover covergroup coverpoint cross deassign
default defparam design disable dist do edge else end endcase endchecker endclass endclocking
endconfig endfunction endgenerate endgroup endinterface endmodule endpackage endprimitive endprogram
endproperty endsequence endspecify endtable endtask enum event eventually expect export extends
extern final first_match for force foreach forever fork forkjoin function generate genvar global
highz0 highz1 if iff ifnone ignore_bins illegal_bins implements implies import incdir include
initial inout input inside instance int integer interconnect interface intersect join join_any
join_none large let liblist library local localparam logic longint macromodule matches medium
modport module nand negedge nettype new nexttime nmos nor noshowcancelled not notif0 notif1 null or
output package packed parameter pmos posedge primitive priority program property protected pull0
pull1 pulldown pullup pulsestyle_ondetect pulsestyle_onevent pure rand randc randcase randsequence
rcmos real realtime ref reg reject_on release repeat restrict return rnmos rpmos rtran rtranif0
rtranif1 s_always s_eventually s_nexttime s_until s_until_with scalared sequence shortint shortreal
showcancelled signed small soft solve specify specparam static string strong strong0 strong1 struct
super supply0 supply1 sync_accept_on sync_reject_on table tagged task this throughout time
timeprecision timeunit tran tranif0 tranif1 tri tri0 tri1 triand trior trireg type typedef union
unique unique0 unsigned until until_with untyped use uwire var vectored virtual void wait wait_order
wand weak weak0 weak1 while wildcard wire with within wor xnor xor
"""
#: Words that only some tools claim: those of Verilog-AMS 2.4, Icarus Verilog's extra types, and
#: SystemVerilog's package `std`. As a module's name they are written escaped.
DIALECT_WORDS = """
above abs absdelay absdelta abstol ac_stim access acos acosh aliasparam analog analysis asin asinh
atan atan2 atanh branch ceil connect connectmodule connectrules continuous cos cosh ddt ddt_nature
ddx discipline discrete domain driver_update endconnectrules enddiscipline endnature endparamset
exclude exp final_step flicker_noise floor flow from ground hypot idt idt_nature idtmod inf
initial_step laplace_nd laplace_np laplace_zd laplace_zp last_crossing limexp ln log max merged min
nature net_resolution noise_table noise_table_log paramset potential pow resolveto sin sinh slew
split sqrt tan tanh timer transition units white_noise wreal zi_nd zi_np zi_zd zi_zp
bool wone
mailbox process randomize semaphore std
"""


def check_module_name(name: object) -> None:
    """Refuse anything but a short Verilog identifier that is not a keyword or a port."""
    if not isinstance(name, str) or not re.fullmatch(
        r"(?=.{1,48}\Z)[A-Za-z](_?[A-Za-z0-9])*", name
    ):
        raise InputError(
            f"the module name {name!r} is not a plain identifier; use up to 48 ASCII letters, "
            "digits and single inner underscores, starting with a letter"
        )
    if name in KEYWORDS.split() or re.fullmatch(r"clk|rst|[sm]_axis_t\w+", name):
        raise InputError(f"the module name {name!r} is a Verilog keyword or a port; choose another")


def check_tools_accept(name: str, *, wrapped: bool = False, loadable: bool = False) -> None:
    """Refuse a name that Verilator keeps for itself. A stored core that has one still opens."""
    ports = [r"irq|stream_(clk|rst)|(wb|s_axi)_\w+"] * wrapped + [r"loaded|program_t\w+"] * loadable
    if re.fullmatch("|".join(ports), name):
        raise InputError(f"the module name {name!r} is like that of a port; choose another --name")
    if name in ("std", "TOP"):
        raise InputError(f"Verilator cannot read a module named {name!r}; choose another --name")


def verilog_name(name: str) -> str:
    """A module's name as Verilog text. Escaped or not, it is the same identifier."""
    return f"\\{name} " if name in DIALECT_WORDS.split() else name


def default_name(code_name: str, definition: str) -> str:
    """A module name from the plain words of a code's name, and a digest of the core."""
    words = re.findall(r"[A-Za-z0-9]+", code_name[:24])
    return "_".join(["nbldpc", *words, hashlib.sha256(definition.encode()).hexdigest()[:6]])
