// Makes a table of the arrays in a MAT-file that have one entry per sample.
// libmatio reads them in a child process, which answers with lines that start
// with a letter for their meaning, then an empty line, and then the table.

#include "../SharedLibrary.h"
#include "../Table/Encoding.h"
#include "../Table/Vocabulary.h"
#include "Container.h"
#include "Isolation.h"
#include "Unpacking.h"

#include <fmt/format.h>
#include <matio.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <map>

namespace hsynth::table {
namespace {

enum MatLine : char {
  ErrorLine = 'E',
  NoteLine = 'N',
  WarningLine = 'W',
  RemarkLine = 'R',
  KeyLine = 'K'
};

const SharedLibrary &libmatio() {
  static const SharedLibrary Library(HSYNTH_MATIO_LIBRARY, "to read MAT-files");
  return Library;
}

#define HSYNTH_MATIO(Name) HSYNTH_SYMBOL(libmatio(), Mat_##Name)

/// A scalar, a vector or a matrix of real numbers.
struct MatArray {
  std::string Path; ///< "log.speed", "runs(2).t"
  matvar_t *Source;
  size_t Rows = 1, Columns = 1; ///< A vector has one column.

  std::string field() const { return Path.substr(Path.rfind('.') + 1); }
  size_t size() const { return Rows * Columns; }

  /// Calls \p Use with the entry at \p Place, in its own type.
  template <typename User> auto visit(size_t Place, User Use) const {
    auto As = [&]<typename Type>(Type) {
      return static_cast<const Type *>(Source->data)[Place];
    };
    switch (Source->class_type) {
    case MAT_C_DOUBLE:
      return Use(As(0.0));
    case MAT_C_SINGLE:
      return Use(double{As(0.0F)});
    case MAT_C_INT8:
      return Use(+As(int8_t{}));
    case MAT_C_UINT8:
      return Use(+As(uint8_t{}));
    case MAT_C_INT16:
      return Use(As(int16_t{}));
    case MAT_C_UINT16:
      return Use(As(uint16_t{}));
    case MAT_C_INT32:
      return Use(As(int32_t{}));
    case MAT_C_UINT32:
      return Use(As(uint32_t{}));
    case MAT_C_INT64:
      return Use(As(int64_t{}));
    default:
      return Use(As(uint64_t{}));
    }
  }

  void print(size_t Place, std::string &Out) const {
    visit(Place, [&](auto Value) {
      fmt::format_to(std::back_inserter(Out), "{}", Value);
    });
  }

  /// Whether the first column rises, or else the first row.
  bool rises(bool Down) const {
    auto At = [&](size_t K) {
      return visit(Down ? K : K * Rows,
                   [](auto Value) { return static_cast<double>(Value); });
    };
    size_t Count = Down ? Rows : Columns;
    for (size_t K = 1; K < Count; ++K)
      if (!(At(K) >= At(K - 1)))
        return false;
    return At(Count - 1) > At(0);
  }
};

class MatReader {
public:
  MatReader(const Reading &R, const MatOutline &Outline)
      : R(R), Outline(Outline) {}

  /// Throws before it sends anything.
  void run(const std::string &Path, const Sender &Send) {
    load(Path);
    std::vector<MatArray> Scalars;
    std::erase_if(Arrays, [&](const MatArray &A) {
      return A.size() == 1 && (Scalars.push_back(A), true);
    });
    if (Arrays.empty())
      throw R
          .error(nullptr,
                 "this MAT-file has no vector or matrix of real numbers")
          .note("save a table, a timeseries or another object as vectors or "
                "as a struct of them");
    size_t Samples = countSamples();
    std::erase_if(Arrays, [&](const MatArray &A) {
      return A.Rows != Samples && A.Columns != Samples &&
             (Others.push_back(A.Path), true);
    });
    if (!Others.empty())
      say(WarningLine, fmt::format("skipped {}, for want of a real number "
                                   "for each of the {} samples",
                                   listChoices(Others), Samples));
    say(RemarkLine, "MAT-file");
    nameColumns(Samples);
    Out += '\n';
    // A scalar may be the sample rate.
    constexpr size_t MostScalars = 100;
    Scalars.resize(std::min(Scalars.size(), MostScalars));
    for (const MatArray &A : Scalars) {
      Out += fmt::format("# {} = ", A.field() == "Ts" ? "dt" : A.field());
      A.print(0, Out);
      Out += '\n';
    }
    sendRows(Samples, Send);
  }

private:
  Error damaged() const { return damagedFile(R.File.name(), "MAT-file", ""); }

  void say(MatLine Kind, const std::string &Text) {
    Out += static_cast<char>(Kind) + Text + '\n';
  }

  /// Adds the arrays in \p Var, and counts their numbers.
  void collect(matvar_t *Var, const std::string &Path, size_t Depth) {
    constexpr size_t MostDepth = 8;
    if (!Var || !Var->dims || Depth > MostDepth)
      return;
    std::vector<size_t> Sizes(Var->dims, Var->dims + Var->rank);
    std::erase(Sizes, 1);
    double Count = 1;
    for (size_t Size : Sizes)
      Count *= static_cast<double>(Size);
    bool Numeric =
        Var->class_type >= MAT_C_DOUBLE && Var->class_type <= MAT_C_UINT64;
    bool Cells = Var->class_type == MAT_C_CELL;
    if (Count == 0 || (!Numeric && !Cells && Var->class_type != MAT_C_STRUCT))
      return;
    Numbers += Count;
    if (Numbers > static_cast<double>(Outline.Numbers)) {
      if (!Outline.Variables)
        checkExpansion(R.File.name(), R.File.text().size(),
                       unpackingLimit(R.File.text().size()) + 1);
      throw damaged();
    }
    if (Numeric && (Var->isComplex || Sizes.size() > 2))
      return Others.push_back(Path);
    Sizes.resize(2, 1);
    if (Numeric)
      return Arrays.push_back({Path, Var, Sizes[0], Sizes[1]});
    for (size_t I = 0; I < static_cast<size_t>(Count); ++I) {
      std::string Own = Count > 1 ? fmt::format("{}({})", Path, I + 1) : Path;
      if (Cells) {
        collect(HSYNTH_MATIO(VarGetCell)(Var, static_cast<int>(I)), Own,
                Depth + 1);
        continue;
      }
      char *const *Names = HSYNTH_MATIO(VarGetStructFieldnames)(Var);
      for (unsigned F = 0; F < HSYNTH_MATIO(VarGetNumberOfFields)(Var); ++F)
        collect(HSYNTH_MATIO(VarGetStructFieldByIndex)(Var, F, I),
                Own + '.' + cleanText(Names[F]), Depth + 1);
    }
  }

  /// Nothing is freed, since the process ends.
  void load(const std::string &Path) {
    mat_t *File = HSYNTH_MATIO(Open)(Path.c_str(), MAT_ACC_RDONLY);
    if (!File)
      throw damaged();
    std::vector<matvar_t *> Variables;
    while (matvar_t *Var = HSYNTH_MATIO(VarReadNextInfo)(File))
      Variables.push_back(Var);
    if (Variables.size() < Outline.Variables)
      throw damaged();
    // MATLAB keeps the contents of objects in an array without a name.
    for (matvar_t *Var : Variables)
      if (Var->name && *Var->name)
        collect(Var, cleanText(Var->name), 0);
    if (R.Options.Sheet)
      keepChosen();
    // One by one, since a struct may also hold objects, which libmatio refuses.
    for (const MatArray &A : Arrays)
      if (HSYNTH_MATIO(VarReadDataAll)(File, A.Source) || !A.Source->data ||
          A.Source->nbytes < A.size() * A.Source->data_size)
        throw damaged();
  }

  void keepChosen() {
    std::vector<std::string> Names;
    for (const MatArray &A : Arrays)
      for (size_t End = 0; End != A.Path.npos;)
        if (std::string Name =
                A.Path.substr(0, End = A.Path.find('.', End + 1));
            !std::ranges::count(Names, Name))
          Names.push_back(std::move(Name));
    std::string Chosen = Names[findSheet(R, Names, "array")] + '.';
    std::erase_if(Arrays, [&](const MatArray &A) {
      return !(A.Path + '.').starts_with(Chosen);
    });
    Others.clear();
  }

  bool isTime(const MatArray &A) const {
    if (R.Options.TimeColumn)
      return A.field() == R.Options.TimeColumn ||
             A.Path == R.Options.TimeColumn;
    return A.field() == "tout" || rateTimeName(A.field()) == TimeName::Certain;
  }

  /// The length of the time, or else the one that most numbers share.
  size_t countSamples() const {
    std::vector<std::string> Owners, Matrices;
    std::map<size_t, size_t> Weights;
    size_t Samples = 0;
    for (const MatArray &A : Arrays) {
      if (A.Columns > 1) {
        Matrices.push_back(A.Path);
        continue;
      }
      Weights[A.Rows] += A.Rows;
      std::string Owner = A.Path.substr(0, A.Path.rfind('.') + 1);
      if (isTime(A) && !std::ranges::count(Owners, Owner)) {
        Owners.push_back(Owner);
        Samples = A.Rows;
      }
    }
    for (std::string &Owner : Owners)
      Owner.resize(Owner.size() - !Owner.empty());
    if (Owners.size() > 1)
      throw R.error(nullptr, "{} each have their own time", listChoices(Owners))
          .note("choose one with --sheet");
    if (Samples)
      return Samples;
    for (const MatArray &A : Arrays)
      if (A.Columns > 1) {
        bool Down = A.rises(/*Down=*/true), Across = A.rises(/*Down=*/false);
        // Two or three entries rise by chance.
        constexpr size_t Convincing = 4;
        bool Tall = A.Rows >= A.Columns;
        if (Down != Across && (Down ? A.Rows : A.Columns) >= Convincing)
          Tall = Down;
        Weights[Tall ? A.Rows : A.Columns] += A.size();
      }
    Samples = std::ranges::max_element(Weights, {}, [](auto Entry) {
                return Entry.second;
              })->first;
    auto Fits = [&](const MatArray &A) {
      return A.Rows == Samples || A.Columns == Samples;
    };
    if (std::ranges::count_if(Arrays, Fits) > 1 &&
        std::ranges::none_of(Arrays, [&](const MatArray &A) {
          return Fits(A) && A.Columns == 1;
        }))
      throw R
          .error(nullptr, "this MAT-file has the matrices {}",
                 listChoices(Matrices))
          .note("choose one with --sheet");
    return Samples;
  }

  /// A matrix on its own is a table without a header.
  void nameColumns(size_t Samples) {
    if (Arrays.size() == 1 && Arrays[0].Columns > 1)
      return say(RemarkLine, fmt::format("the matrix '{}'", Arrays[0].Path));
    for (const MatArray &A : Arrays) {
      std::string Name = A.field();
      if (std::ranges::count(Arrays, Name, &MatArray::field) > 1)
        Name = A.Path;
      else if (Name == "tout" && isTime(A) && !R.Options.TimeColumn)
        Name = "time"; // Simulink's. In a table it may be a temperature.
      for (size_t C = 0; C < A.size() / Samples; ++C)
        say(KeyLine, A.Columns > 1 ? fmt::format("{}{}", Name, C + 1) : Name);
    }
  }

  void sendRows(size_t Samples, const Sender &Send) {
    constexpr size_t BatchBytes = 1 << 16;
    for (size_t K = 0; K < Samples; ++K) {
      for (const MatArray &A : Arrays)
        for (size_t C = 0; C < A.size() / Samples; ++C) {
          A.print(A.Rows == Samples ? C * Samples + K : K * A.Rows + C, Out);
          Out += '\t';
        }
      Out.back() = '\n';
      if (Out.size() > BatchBytes || K + 1 == Samples) {
        Send(Out);
        Out.clear();
      }
    }
  }

  const Reading &R;
  const MatOutline &Outline;
  std::vector<MatArray> Arrays;
  std::vector<std::string> Others; ///< Arrays that do not fit.
  double Numbers = 0;
  std::string Out;
};

/// libmatio reads only from a path, and the bytes may have had none.
class TemporaryCopy {
public:
  explicit TemporaryCopy(std::string_view Bytes) {
    const char *Folder = std::getenv("TMPDIR");
    Path = std::filesystem::path(Folder && *Folder ? Folder : "/tmp") /
           "hsynth-XXXXXX";
    int File = mkstemp(Path.data());
    if (File >= 0 && close(File) == 0 &&
        std::ofstream(Path, std::ios::binary) << Bytes << std::flush)
      return;
    std::string Cause = std::strerror(errno);
    if (File >= 0)
      unlink(Path.c_str());
    fail("cannot copy the MAT-file to '{}': {}", Path, Cause);
  }
  TemporaryCopy(const TemporaryCopy &) = delete;
  TemporaryCopy &operator=(const TemporaryCopy &) = delete;
  ~TemporaryCopy() { unlink(Path.c_str()); }

  std::string Path;
};

} // namespace

void convertMatFile(Reading &R, const MatOutline &Outline) {
  constexpr size_t SpareBytes = 256 << 20, SpareSeconds = 10;
  constexpr size_t BytesPerNumber = 16, NumbersPerSecond = 1 << 20;
  libmatio(); // A child of a program with threads must not load libraries.
  TemporaryCopy Copy(R.File.text());
  std::optional<std::string> Answer = runIsolated(
      SpareBytes + BytesPerNumber * Outline.Numbers,
      SpareSeconds + Outline.Numbers / NumbersPerSecond,
      [&](const Sender &Send) {
        try {
          MatReader(R, Outline).run(Copy.Path, Send);
        } catch (const Error &Problem) {
          for (const Diagnostic &Note : Problem.Report.Notes)
            Send(static_cast<char>(NoteLine) + Note.Message + '\n');
          Send(static_cast<char>(ErrorLine) + Problem.Report.Message + '\n');
        }
      });
  if (!Answer)
    throw damagedFile(R.File.name(), "MAT-file", "libmatio cannot read it");
  std::string Note;
  size_t At = 0;
  for (size_t End = 0;
       (End = Answer->find('\n', At)) > At && End != Answer->npos;
       At = End + 1) {
    std::string Text = Answer->substr(At + 1, End - At - 1);
    switch ((*Answer)[At]) {
    case ErrorLine:
      throw Note.empty() ? Error(R.wholeFile(), Text)
                         : Error(R.wholeFile(), Text).note(Note);
    case NoteLine:
      Note = std::move(Text);
      break;
    case WarningLine:
      R.Diags.warn(std::move(Text), R.wholeFile());
      break;
    case RemarkLine:
      R.Remarks.push_back(std::move(Text));
      break;
    default:
      R.Keys.push_back(std::move(Text));
    }
  }
  R.Separator = '\t';
  Answer->erase(0, At + 1);
  R.File = SourceFile::fromText(R.File.name(), std::move(*Answer));
}

} // namespace hsynth::table
