#include "hsynth/Target/CSV.h"

namespace hsynth {

static std::string csvCell(const std::string &Text) {
  if (Text.find_first_of(",;\"\t\r\n #") == std::string::npos)
    return Text;
  std::string Cell = "\"";
  for (char C : Text)
    Cell.append(C == '"' ? 2 : 1, C);
  return Cell + '"';
}

void emitCSV(const Module &M, Writer &Out) {
  Out << "trace,time";
  for (const std::string &Name : M.Variables)
    Out << "," << csvCell(Name);
  Out << "\n";
  for (const Trace &T : M.Traces) {
    std::string Lead = csvCell(T.Name) + ",";
    for (size_t K = 0; K < T.size(); ++K) {
      Out << Lead << T.Times[K];
      for (const std::vector<double> &Column : T.Values)
        Out << "," << Column[K];
      Out << "\n";
    }
  }
}

} // namespace hsynth
