#include "filter/engine/drivers/closing.h"

#include <stdexcept>

#include "filter/io/log.h"

namespace editq {

void SayClosing(const Engine& engine, const RejectLog& log, const Ledger& ledger) {
  for (const std::string& line : engine.FaultLines()) Inform(line);
  Inform(LedgerLine(ledger));
  Inform(engine.Summary(log));
  if (const std::uint64_t held = engine.pipeline().pending(); held > 0)
    Inform(Counted(held, "held sample") + " in the checkpoint");
  if (engine.repeated_batches() > 0)
    Inform("repeated batches left out: " + std::to_string(engine.repeated_batches()));
  if (engine.pipeline().tally().samples() > 0 || engine.pipeline().channels().size() > 0) {
    for (const std::string& message : engine.Unmatched()) Say(message);
  }
  if (!ledger.balances())
    throw std::logic_error("samples are unaccounted for, which is a fault in editq: " +
                           LedgerLine(ledger));
}

}  // namespace editq
