"""The C++ that drives Verilator's model, in place of cocotb's own.

cocotb's makes a round of every kind of VPI callback at each edge, which takes far longer than a
small core does. This one makes the clock itself, and makes that round only while the bench can be
waiting for something: during `start`, once `done`, and when a timer is due.
"""

MAIN = """
#include "Vtop.h"
#include "verilated_vpi.h"

extern "C" void vlog_startup_routines_bootstrap();

// Half of the bench's period, in the harness's picoseconds.
static const uint64_t HALF_PERIOD = 5000;

static void tell_changes() {
    VerilatedVpi::doInertialPuts();
    while (VerilatedVpi::callValueCbs()) {}
}

static void let_the_bench_act(Vtop& top) {
    VerilatedVpi::callCbs(cbNextSimTime);
    VerilatedVpi::callTimedCbs();
    do {
        top.eval_step();
        VerilatedVpi::clearEvalNeeded();
        tell_changes();
        VerilatedVpi::callCbs(cbReadWriteSynch);
        tell_changes();
    } while (VerilatedVpi::evalNeeded());
    VerilatedVpi::callCbs(cbReadOnlySynch);
}

int main(int argc, char** argv) {
    VerilatedContext context;
    context.commandArgs(argc, argv);
    context.fatalOnVpiError(false);
    context.traceEverOn(true);
    Vtop top(&context, "");
    top.clk = 0;
    vlog_startup_routines_bootstrap();
    VerilatedVpi::callCbs(cbStartOfSimulation);
    while (!context.gotFinish()) {
        let_the_bench_act(top);
        const uint64_t due = VerilatedVpi::cbNextDeadline();
        // A living bench always has a timer set.
        if (due == UINT64_MAX) break;
        do {
            top.eval_end_step();
            context.timeInc(HALF_PERIOD);
            top.clk = !top.clk;
            top.eval_step();
        } while (!top.start && !top.done && context.time() < due && !context.gotFinish());
    }
    top.eval_end_step();
    top.final();
    VerilatedVpi::callCbs(cbEndOfSimulation);
    return context.errorCount() > 0;
}
"""
