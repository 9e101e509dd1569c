// What only a program sees of the reader of tables.

#include "hsynth/Import/Table.h"

#include <gtest/gtest.h>

#include <cmath>
#include <filesystem>
#include <fstream>

using namespace hsynth;

namespace {

Module readText(std::string Text, const TableOptions &Options = {}) {
  return readTable(SourceFile::fromText("table", std::move(Text)), Options,
                   Diagnostics());
}

TEST(Table, SurvivesTheRotationOfALog) {
  std::string Path = testing::TempDir() + "rotated-" + std::to_string(getpid());
  for (size_t Left : {0, 100'000}) {
    {
      std::ofstream Log(Path);
      Log << "time,x\n";
      for (int Row = 0; Row < 100'000; ++Row)
        Log << Row << ",1.5\n";
    }
    SourceFile File = SourceFile::open(Path);
    std::filesystem::resize_file(Path, Left);
    try {
      readTable(File, {}, Diagnostics());
      ADD_FAILURE() << "read what is gone";
    } catch (const Error &Problem) {
      EXPECT_STREQ(Problem.what(),
                   "the file was truncated while it was being read");
    }
  }
  std::filesystem::remove(Path);
}

TEST(Table, KeepsTheEpochOnTheTablesOwnClock) {
  Module M = readText("time,x\n1970-01-02T01:00:05+01:00,1\n"
                      "1970-01-02T01:00:06+01:00,2\n");
  EXPECT_EQ(M.Traces[0].Epoch, 86'400 + 3600 + 5);
  EXPECT_FALSE(readText("time,x\n10:00:00,1\n10:00:01,2\n").Traces[0].Epoch);
}

TEST(Table, ReadsScenariosWithFewOrNoVariables) {
  TableOptions Options{.Variables = {"T", "x"}, .Inputs = {"u"}};
  Options.Scenario = true;
  std::string Text = "t,x,u\n0,7,1\n";
  for (int Row = 1; Row < 5000; ++Row)
    Text += std::to_string(Row) + (Row == 3333 ? ",,2\n" : ",,\n");
  Module M = readText(Text, Options);
  EXPECT_EQ(M.Variables, Options.Variables);
  const Trace &Run = M.Traces.at(0);
  ASSERT_EQ(Run.size(), 5000U);
  EXPECT_TRUE(std::isnan(Run.Values[0][0]));
  EXPECT_EQ(Run.Values[1][0], 7);
  EXPECT_EQ(Run.Inputs[0][3333], 2);

  Options.Inputs.clear();
  EXPECT_EQ(readText("time\n0\n0.5\n1\n", Options).Traces.at(0).Times,
            std::vector({0.0, 0.5, 1.0}));
  Options.Scenario = false;
  Options.KeepEmptyCells = true;
  EXPECT_THROW(readText(Text, Options), Error);
}

} // namespace
