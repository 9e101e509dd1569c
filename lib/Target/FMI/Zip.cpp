// The container of a unit: a plain zip file, deflated as FMI requires. Boost's
// headers compress it, so that no tool loads a library for this.

#include "Unit.h"

#include <boost/beast/zlib/deflate_stream.hpp>
#include <boost/crc.hpp>

namespace hsynth::fmi {

static std::string deflated(const std::string &Bytes) {
  namespace zlib = boost::beast::zlib;
  zlib::deflate_stream Stream;
  std::string Packed(zlib::deflate_upper_bound(Bytes.size()), 0);
  zlib::z_params Buffers{.next_in = Bytes.data(),
                         .avail_in = Bytes.size(),
                         .next_out = Packed.data(),
                         .avail_out = Packed.size()};
  boost::beast::error_code Status;
  Stream.write(Buffers, zlib::Flush::finish, Status);
  if (Status != zlib::error::end_of_stream)
    fail("cannot compress the FMU: {}", Status.message());
  Packed.resize(Buffers.total_out);
  return Packed;
}

/// Each field is a value and its width in bytes, with the lowest byte first.
static std::string
zipFields(std::initializer_list<std::pair<size_t, unsigned>> Fields) {
  std::string Bytes;
  for (auto [Value, Width] : Fields) {
    if (Value >> (8 * Width) != 0)
      fail("the model is too large for an FMU");
    for (unsigned K = 0; K < Width; ++K)
      Bytes += static_cast<char>(Value >> (8 * K));
  }
  return Bytes;
}

void writeZip(std::span<const Member> Members, Writer &Out) {
  constexpr size_t Version = 20, Deflate = 8, FirstDayOf1980 = 0x21;
  std::string Directory;
  size_t Offset = 0;
  for (const Member &File : Members) {
    std::string Packed = deflated(File.Bytes);
    boost::crc_32_type Checksum;
    Checksum.process_bytes(File.Bytes.data(), File.Bytes.size());
    std::string Facts = zipFields({{Version, 2},
                                   {/*flags*/ 0, 2},
                                   {Deflate, 2},
                                   {/*time*/ 0, 2},
                                   {FirstDayOf1980, 2},
                                   {Checksum.checksum(), 4},
                                   {Packed.size(), 4},
                                   {File.Bytes.size(), 4},
                                   {File.Path.size(), 2},
                                   {/*extra*/ 0, 2}});
    Out << "PK\3\4" << Facts << File.Path << Packed;
    Directory.append("PK\1\2")
        .append(zipFields({{Version, 2}}))
        .append(Facts)
        .append(zipFields({{/*comment*/ 0, 2},
                           {/*disk*/ 0, 2},
                           {/*attributes*/ 0, 6},
                           {Offset, 4}}))
        .append(File.Path);
    Offset += 4 + Facts.size() + File.Path.size() + Packed.size();
  }
  Out << Directory << "PK\5\6"
      << zipFields({{/*disks*/ 0, 4},
                    {Members.size(), 2},
                    {Members.size(), 2},
                    {Directory.size(), 4},
                    {Offset, 4},
                    {/*comment*/ 0, 2}});
}

} // namespace hsynth::fmi
