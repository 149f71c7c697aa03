#include <fmt/core.h>

#include "filter/cli/whole_feed.h"
#include "filter/config/field_log_file.h"
#include "filter/engine/drivers/audit_run.h"
#include "filter/io/log.h"

namespace editq {
namespace {

std::string FindingText(const AuditFinding& finding, std::size_t rank) {
  std::string action(kLogActionNames[static_cast<std::size_t>(finding.action)]);
  if (!std::isnan(finding.value)) action += fmt::format(" {:+}", finding.value);
  return fmt::format("{}. {} from {} to {}: {}\n   {}\n", rank, Quoted(finding.channel),
                     TimeText(finding.start), TimeText(finding.end), action, finding.evidence);
}

int RunAudit(const Arguments& arguments) {
  WholeFeed feed(arguments);
  AuditRun run(feed.config, feed.directory);
  feed.ReadInto(run);
  const std::vector<AuditFinding> findings = run.Finish();
  const bool csv = arguments.Has("--csv");
  std::string text(csv ? kFieldLogHead : "");
  for (std::size_t rank = 0; const AuditFinding& f : findings) {
    text += csv ? FieldLogRow(f.channel, f.start, f.end, f.action, f.value, f.evidence)
                : FindingText(f, ++rank);
  }
  OpenOutput(arguments).Write(text);
  Inform(Counted(findings.size(), "finding") + " in " + Counted(feed.directory.size(), "channel"));
  return feed.ExitStatus();
}

}  // namespace

Command AuditCommand() {
  return {"audit",
          "List the stretches of a whole record that a person should look at, most doubtful first",
          Command::Files::kAny,
          "Files to read, in order, as one feed (stdin)",
          Options{{"--csv", "", "Print the findings as a field log"},
                  {"-o,--output", "FILE", "Write to FILE (stdout)"}} +
              InputFlags() + CheckFlags(),
          {"editq audit 2023.csv 2024.csv",
           "editq audit river.csv --field-log log.csv --csv -o new.csv"},
          RunAudit};
}

}  // namespace editq
