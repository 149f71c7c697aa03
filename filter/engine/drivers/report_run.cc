#include "filter/engine/drivers/report_run.h"

#include "filter/errors.h"
#include "filter/io/log.h"
#include "filter/report/html/page.h"

namespace editq {

ReportRun::ReportRun(Config config, ChannelDirectory& directory)
    : config_(ForOneFeed(std::move(config))),
      directory_(directory),
      engine_(config_, directory, *this) {
  if (CrossChecks* cross = engine_.pipeline().cross_checks()) departures_.Watch(*cross);
}

void ReportRun::Write(Output& output) {
  for (const BatchPtr& batch : output.batches) traces_.Add(*batch, directory_);
}

std::string ReportRun::Finish(const std::string& title, const RejectLog& log) {
  engine_.Advance({.end = true});
  if (engine_.pipeline().tally().samples() == 0) throw InputError("nothing readable in the input");
  traces_.Explain(engine_.pipeline().channels());
  const std::string summary = engine_.Summary(log);
  Inform(summary);
  for (const std::string& message : engine_.Unmatched()) Say(message);
  return Page(title,
              "<p>" + Html(summary) + ".</p>\n" +
                  FaultTable(engine_.faults().longest(), engine_.faults().count(), "longest") +
                  traces_.Body() + departures_.Body(config_.cross));
}

}  // namespace editq
