#include "Unpacking.h"

#include "../SharedLibrary.h"
#include "../Table/Encoding.h"
#include "../Table/Vocabulary.h"
#include "hsynth/Import/Compression.h"

#include <archive.h>
#include <archive_entry.h>
#include <zlib.h>

#include <algorithm>
#include <cerrno>
#include <memory>

using namespace std::string_view_literals;

namespace hsynth {
namespace table {
namespace {

constexpr size_t ChunkBytes = 1 << 16;
constexpr size_t MostArchiveEntries = 10'000;

const SharedLibrary &libarchive() {
  static const SharedLibrary Library(HSYNTH_ARCHIVE_LIBRARY,
                                     "to unpack xz, zstd, bzip2 and zip");
  return Library;
}

#define HSYNTH_ARCHIVE(Name) HSYNTH_SYMBOL(libarchive(), archive_##Name)

/// One pass of libarchive over a file.
class ArchiveReader {
public:
  /// \p Supports enable the one format that is expected.
  ArchiveReader(const SourceFile &File, std::string_view Kind,
                std::initializer_list<int (*)(archive *)> Supports)
      : File(File), Kind(Kind),
        Handle(HSYNTH_ARCHIVE(read_new)(), HSYNTH_ARCHIVE(read_free)) {
    if (!Handle)
      throw std::bad_alloc();
    // With a warning, libarchive would run another program for the job.
    for (auto Support : Supports)
      if (Support(Handle.get()) != ARCHIVE_OK)
        fail("this system's libarchive cannot read {}s", Kind);
    if (HSYNTH_ARCHIVE(read_open_memory)(Handle.get(), File.text().data(),
                                         File.text().size()) != ARCHIVE_OK)
      refuse();
  }

  /// Null at the end.
  archive_entry *next() {
    archive_entry *Entry = nullptr;
    int Status = HSYNTH_ARCHIVE(read_next_header)(Handle.get(), &Entry);
    // A warning is about a name that the locale cannot show.
    if (Status < ARCHIVE_WARN)
      refuse();
    return Status == ARCHIVE_EOF ? nullptr : Entry;
  }

  /// The data of the current entry, whose packed form starts at \p Start.
  std::string read(size_t Start) {
    auto ReadData = HSYNTH_ARCHIVE(read_data);
    std::string Out;
    char Chunk[ChunkBytes];
    while (la_ssize_t Count = ReadData(Handle.get(), Chunk, sizeof Chunk)) {
      if (Count < 0)
        refuse();
      checkExpansion(File.name(), position() - std::min(Start, position()),
                     Out.size() + Count);
      Out.append(Chunk, Count);
    }
    return Out;
  }

  size_t position() const {
    return HSYNTH_ARCHIVE(filter_bytes)(Handle.get(), -1);
  }
  bool isFiltered() const {
    return HSYNTH_ARCHIVE(filter_count)(Handle.get()) > 1;
  }

private:
  [[noreturn]] void refuse() const {
    if (HSYNTH_SYMBOL(libarchive(), archive_errno)(Handle.get()) == ENOMEM)
      throw std::bad_alloc();
    const char *Why = HSYNTH_ARCHIVE(error_string)(Handle.get());
    throw damagedFile(File.name(), Kind, Why ? cleanText(Why) : "");
  }

  const SourceFile &File;
  std::string_view Kind;
  std::unique_ptr<archive, int (*)(archive *)> Handle;
};

ArchiveReader openZip(const SourceFile &File) {
  return {File,
          "workbook or zip archive",
          {HSYNTH_ARCHIVE(read_support_format_zip_seekable)}};
}

std::string unfilter(const SourceFile &File, std::string_view Kind,
                     int (*Filter)(archive *)) {
  ArchiveReader Reader(File, Kind,
                       {Filter, HSYNTH_ARCHIVE(read_support_format_raw),
                        HSYNTH_ARCHIVE(read_support_format_empty)});
  if (!Reader.isFiltered())
    throw damagedFile(File.name(), Kind, "");
  return Reader.next() ? Reader.read(0) : "";
}

/// With zlib, since libarchive does not compare gzip's checksum.
std::string gunzip(const SourceFile &File) {
  std::string Out;
  size_t Unpacked = 0;
  // Streams may follow each other, and tapes pad with zeros.
  for (std::string_view Rest = File.text();
       Rest.find_first_not_of('\0') != Rest.npos;)
    inflateStream(File, "gzip file", Rest, &Out, Unpacked);
  return Out;
}

std::optional<std::string> unpackStream(const SourceFile &File) {
  std::string_view Text = File.text();
  if (Text.starts_with("\x1F\x8B"))
    return gunzip(File);
  if (Text.starts_with("\3757zXZ\0"sv))
    return unfilter(File, "xz file", HSYNTH_ARCHIVE(read_support_filter_xz));
  // The second is a frame to skip, with which pzstd starts.
  if (Text.starts_with("\x28\xB5\x2F\xFD") || Text.starts_with("P*M\x18"))
    return unfilter(File, "zstd file",
                    HSYNTH_ARCHIVE(read_support_filter_zstd));
  if (Text.starts_with("BZh") && Text.size() > 4 &&
      Text.substr(4).starts_with("1AY&SY"))
    return unfilter(File, "bzip2 file",
                    HSYNTH_ARCHIVE(read_support_filter_bzip2));
  return std::nullopt;
}

} // namespace

size_t unpackingLimit(size_t Packed) {
  return std::min(MostUnpackedBytes, FreeBytes + MostExpansion * Packed);
}

void checkExpansion(const std::string &File, size_t Packed, size_t Unpacked) {
  if (Unpacked <= unpackingLimit(Packed))
    return;
  throw Error(SourceLocation{File},
              Unpacked > MostUnpackedBytes
                  ? fmt::format("this file unpacks to more than the limit of "
                                "{} GiB",
                                MostUnpackedBytes >> 30)
                  : fmt::format("this file unpacks to more than the limit of "
                                "{} MiB and {} times its size",
                                FreeBytes >> 20, MostExpansion))
      .note("a table of plain text has no such limit");
}

Error damagedFile(const std::string &File, std::string_view Kind,
                  std::string_view Why) {
  return {SourceLocation{File},
          fmt::format("this {} is damaged or cut off{}{}", Kind,
                      Why.empty() ? "" : ": ", Why)};
}

void inflateStream(const SourceFile &File, std::string_view Kind,
                   std::string_view &Rest, std::string *Out, size_t &Unpacked) {
  static const SharedLibrary Zlib(HSYNTH_Z_LIBRARY,
                                  "to unpack gzip and MAT-files");
  constexpr int EitherHeader = 32;
  z_stream Stream{};
  if (HSYNTH_SYMBOL(Zlib, inflateInit2_)(&Stream, MAX_WBITS + EitherHeader,
                                         ZLIB_VERSION, sizeof Stream) != Z_OK)
    throw std::bad_alloc();
  std::unique_ptr<z_stream, int (*)(z_stream *)> Closer(
      &Stream, HSYNTH_SYMBOL(Zlib, inflateEnd));
  auto Inflate = HSYNTH_SYMBOL(Zlib, inflate);
  char Chunk[ChunkBytes];
  for (int Status = Z_OK; Status != Z_STREAM_END;) {
    size_t Offered = std::min(Rest.size(), ChunkBytes);
    Stream.next_in = reinterpret_cast<Bytef *>(const_cast<char *>(Rest.data()));
    Stream.avail_in = Offered;
    Stream.next_out = reinterpret_cast<Bytef *>(Chunk);
    Stream.avail_out = sizeof Chunk;
    Status = Inflate(&Stream, Z_NO_FLUSH);
    if (Status == Z_MEM_ERROR)
      throw std::bad_alloc();
    if (Status != Z_OK && Status != Z_STREAM_END)
      throw damagedFile(File.name(), Kind, Stream.msg ? Stream.msg : "");
    Rest.remove_prefix(Offered - Stream.avail_in);
    size_t Count = sizeof Chunk - Stream.avail_out;
    checkExpansion(File.name(), Rest.data() - File.text().data(),
                   Unpacked += Count);
    if (Out)
      Out->append(Chunk, Count);
  }
}

ZipArchive::ZipArchive(SourceFile Source) : File(std::move(Source)) {
  ArchiveReader Reader = openZip(File);
  for (size_t Place = 0; archive_entry *Entry = Reader.next(); ++Place) {
    if (Place == MostArchiveEntries)
      throw Error(
          SourceLocation{File.name()},
          fmt::format("this archive has more than the limit of {} files",
                      MostArchiveEntries));
    const char *Path = HSYNTH_ARCHIVE(entry_pathname)(Entry);
    std::string Name =
        Path ? cleanText(Path) : fmt::format("file{}", Place + 1);
    if (HSYNTH_ARCHIVE(entry_filetype)(Entry) != AE_IFREG ||
        Name.starts_with("__MACOSX/") || Name.ends_with(".DS_Store"))
      continue;
    Names.push_back(std::move(Name));
    Entries.push_back(Place);
  }
}

std::optional<std::string> ZipArchive::read(std::string_view Name) {
  auto Found = std::ranges::find(Names, Name);
  if (Found == Names.end())
    Found = std::ranges::find(Names, lowerCase(Name), lowerCase);
  if (Found == Names.end())
    return std::nullopt;
  ArchiveReader Reader = openZip(File);
  archive_entry *Entry = Reader.next();
  for (size_t Left = Entries[Found - Names.begin()]; Entry && Left; --Left)
    Entry = Reader.next();
  if (!Entry)
    return std::nullopt;
  if (HSYNTH_ARCHIVE(entry_is_encrypted)(Entry))
    throw Error(SourceLocation{File.name()}, "this archive needs a password");
  std::string Data = Reader.read(Reader.position());
  checkExpansion(File.name(), File.text().size(), Unpacked += Data.size());
  return Data;
}

} // namespace table

SourceFile decompress(const SourceFile &File) {
  std::optional<std::string> Text =
      File.readIntact([&] { return table::unpackStream(File); });
  return Text ? SourceFile::fromText(File.name(), std::move(*Text)) : File;
}

} // namespace hsynth
