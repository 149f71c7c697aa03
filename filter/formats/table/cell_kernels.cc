// Highway compiles this file once for each instruction set.
#include "filter/formats/table/cell_kernels.h"

#include <bit>

#include "core/kernels/kernels.h"
#include "filter/text/number.h"

#define HWY_DISABLED_TARGETS (HWY_SSSE3 | HWY_SSE4)
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "filter/formats/table/cell_kernels.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace editq::HWY_NAMESPACE {  // NOLINT(readability-identifier-naming)

#if HWY_TARGET == HWY_AVX2 || HWY_TARGET == HWY_AVX3 || HWY_TARGET == HWY_AVX3_DL
namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::CappedTag<std::uint8_t, 32> kBytes;
constexpr hn::CappedTag<std::uint16_t, 16> kPairs;
constexpr hn::CappedTag<std::uint32_t, 8> kQuads;
constexpr hn::CappedTag<std::uint64_t, 4> kWords;
constexpr hn::CappedTag<double, 4> kNumbers;
using Words = hn::Vec<decltype(kWords)>;

HWY_INLINE Words Word(std::uint64_t value) { return hn::Set(kWords, value); }
HWY_INLINE auto Byte(int value) { return hn::Set(kBytes, static_cast<std::uint8_t>(value)); }

HWY_INLINE std::uint64_t BitsOf(hn::Mask<decltype(kBytes)> mask) {
  std::array<std::uint8_t, 8> bytes{};
  hn::StoreMaskBits(kBytes, mask, bytes.data());
  return std::bit_cast<std::uint64_t>(bytes);
}

// It writes kGroup places at a time, so that their number seldom decides a branch.
template <int kGroup>
HWY_INLINE std::uint32_t* ListBits(std::uint64_t bits, std::uint32_t base, std::uint32_t* out) {
  std::uint32_t* const end = out + hwy::PopCount(bits);
  do {
#pragma GCC unroll 16
    for (int i = 0; i < kGroup; ++i, bits &= bits - 1)
      *out++ = base + static_cast<std::uint32_t>(_tzcnt_u64(bits));
  } while (bits != 0);
  return end;
}

void FindEnds(const char* text, std::uint32_t from, std::uint32_t to, char separator,
              Column<std::uint32_t>& ends, Column<std::uint32_t>& line_ends) {
  std::uint32_t* end = ends.Room(to - from);
  std::uint32_t* line_end = line_ends.Room(to - from);
  for (std::uint32_t at = from; at < to; at += 64) {
    std::uint64_t separators = 0;
    std::uint64_t breaks = 0;
#pragma GCC unroll 2
    for (std::uint32_t half = 0; half < 64; half += 32) {
      const auto bytes = hn::LoadU(kBytes, reinterpret_cast<const std::uint8_t*>(text) + at + half);
      separators |= BitsOf(hn::Eq(bytes, Byte(separator))) << half;
      breaks |= BitsOf(hn::Or(hn::Eq(bytes, Byte('\n')), hn::Eq(bytes, Byte('\r')))) << half;
    }
    const std::uint64_t within = to - at < 64 ? (std::uint64_t{1} << (to - at)) - 1 : ~0ULL;
    end = ListBits<12>((separators | breaks) & within, at, end);
    line_end = ListBits<3>(breaks & within, at, line_end);
  }
  ends.EndAt(end);
  line_ends.EndAt(line_end);
}

// Each word has eight digits, the first in its lowest byte.
HWY_INLINE auto NumberOf(Words digits) {
  auto pairs = hn::BitCast(kPairs, digits);
  pairs = hn::ShiftRight<8>(hn::Mul(pairs, hn::Set(kPairs, 10 * 256 + 1)));
  auto quads = hn::BitCast(kQuads, pairs);
  quads = hn::ShiftRight<16>(hn::Mul(quads, hn::Set(kQuads, 100 * 65'536 + 1)));
  const Words whole = hn::Add(hn::MulEven(quads, hn::Set(kQuads, 10'000)),
                              hn::ShiftRight<32>(hn::BitCast(kWords, quads)));
  const auto offset = hn::Set(kNumbers, 0x1p52);
  return hn::Sub(hn::Or(hn::BitCast(kNumbers, whole), offset), offset);
}

bool ReadNumbers(const char* text, const CellText* cells, std::size_t count, char mark,
                 double* values) {
  for (std::size_t i = 0; i < count; ++i)
    values[i] = std::bit_cast<double>(WordAt(text + cells[i].offset));
  const Words zero = hn::Zero(kWords);
  Words failures = zero;
  for (std::size_t i = 0; i < count; i += 4) {
    const Words cell = hn::LoadU(kWords, reinterpret_cast<const std::uint64_t*>(cells + i));
    const Words size = hn::ShiftRight<32>(cell);
    Words word = hn::BitCast(kWords, hn::LoadU(kNumbers, values + i));
    const Words negative = hn::VecFromMask(kWords, hn::Eq(hn::And(word, Word(0xFF)), Word('-')));
    // Digits become their values, and a sign becomes a leading 0. The cell then moves to the top.
    word =
        hn::Xor(hn::Xor(word, hn::BitCast(kWords, Byte('0'))), hn::And(negative, Word('-' ^ '0')));
    word = word << hn::ShiftLeft<3>(hn::And(hn::Sub(zero, size), Word(7)));
    const auto is_mark = hn::Eq(hn::BitCast(kBytes, word), Byte(mark ^ '0'));
    const Words point = hn::BitCast(kWords, hn::IfThenElseZero(is_mark, Byte(1)));
    word = hn::BitCast(kWords, hn::IfThenZeroElse(is_mark, hn::BitCast(kBytes, word)));
    const Words whole = hn::VecFromMask(kWords, hn::Eq(point, zero));
    const Words before = hn::AndNot(whole, hn::Sub(point, Word(1)));
    const Words digit_count = hn::Sub(hn::Add(size, negative), hn::Add(whole, Word(1)));
    // Not 0 for a second mark, a byte that is no digit, over eight bytes, or no digit at all.
    const Words flaws =
        hn::Or(hn::Or(hn::And(point, before),
                      hn::BitCast(kWords, hn::SaturatedSub(hn::BitCast(kBytes, word), Byte(9)))),
               hn::ShiftRight<3>(hn::Or(hn::Sub(size, Word(1)), hn::Sub(digit_count, Word(1)))));
    const Words failed = hn::VecFromMask(kWords, hn::Ne(flaws, zero));
    word = hn::Or(hn::ShiftLeft<8>(hn::And(word, before)), hn::AndNot(before, word));
    // Read as digits, the mark's place is the power of ten to divide by.
    const auto number = hn::Div(NumberOf(word), hn::Max(NumberOf(point), hn::Set(kNumbers, 1)));
    const Words marks = hn::Or(hn::ShiftLeft<63>(negative), failed);
    hn::StoreU(hn::Or(number, hn::BitCast(kNumbers, marks)), kNumbers, values + i);
    failures =
        hn::Or(failures,
               count - i >= 4 ? failed : hn::IfThenElseZero(hn::FirstN(kWords, count - i), failed));
  }
  return !hn::AllTrue(kWords, hn::Eq(failures, zero));
}

const CellKernels* TargetCellKernels() {
  static constexpr CellKernels kKernels{FindEnds, ReadNumbers};
  return &kKernels;
}
#else
const CellKernels* TargetCellKernels() { return nullptr; }
#endif

}  // namespace editq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace editq {

HWY_EXPORT(TargetCellKernels);

const CellKernels* ActiveCellKernels() {
  static const CellKernels* const kBest = HWY_DYNAMIC_DISPATCH(TargetCellKernels)();
  return ActiveKernels().name.starts_with("AVX") ? kBest : nullptr;
}

}  // namespace editq
#endif
