// The C++ library. A line `//: NAME` starts the code that a program gets if it uses the name. A container's method
// `m` is the function `__m`, with the container as its first argument.

//: byte
using byte = __library_type byte<>;
//: to_integer
template <class T> T to_integer(unsigned char b) { return T(b); }
//: is_same_v
template <class A, class B> constexpr bool is_same_v = sizeof(__library_type same<A, B>) != 0;
//: is_same
template <class A, class B> struct is_same { static constexpr bool value = is_same_v<A, B>; };
//: is_integral_v
template <class T> constexpr bool is_integral_v = sizeof(__library_type integral<T>) != 0;
//: is_integral
template <class T> struct is_integral { static constexpr bool value = is_integral_v<T>; };
//: is_signed_v
template <class T> constexpr bool is_signed_v = T(-1) < T(0);
//: is_signed
template <class T> struct is_signed { static constexpr bool value = is_signed_v<T>; };
//: is_unsigned_v
template <class T> constexpr bool is_unsigned_v = T(0) < T(-1);
//: is_unsigned
template <class T> struct is_unsigned { static constexpr bool value = is_unsigned_v<T>; };
//: make_unsigned_t
template <class T> using make_unsigned_t = __library_type sign<T, false>;
//: make_unsigned
template <class T> struct make_unsigned { using type = make_unsigned_t<T>; };
//: make_signed_t
template <class T> using make_signed_t = __library_type sign<T, true>;
//: make_signed
template <class T> struct make_signed { using type = make_signed_t<T>; };
//: conditional_t
template <bool Holds, class A, class B> using conditional_t = __library_type pick<Holds, A, B>;
//: conditional
template <bool Holds, class A, class B> struct conditional { using type = conditional_t<Holds, A, B>; };
//: enable_if_t
template <bool Holds, class T = void> using enable_if_t = __library_type only<Holds, T>;
//: enable_if
template <bool Holds, class T = void, class Only = enable_if_t<Holds, T>> struct enable_if { using type = Only; };
//: integral
template <class T> constexpr bool integral = is_integral_v<T>;
//: signed_integral
template <class T> constexpr bool signed_integral = is_integral_v<T> && is_signed_v<T>;
//: unsigned_integral
template <class T> constexpr bool unsigned_integral = is_integral_v<T> && is_unsigned_v<T>;
//: common_type_t
template <class A, class B> using common_type_t = decltype(true ? A() : B());
//: cmp_equal
template <integral A, integral B> bool cmp_equal(A a, B b) { return (a < 0) == (b < 0) && a == b; }
//: cmp_less
template <integral A, integral B> bool cmp_less(A a, B b) { return (a < 0) != (b < 0) ? a < 0 : a < b; }
//: cmp_greater
template <integral A, integral B> bool cmp_greater(A a, B b) { return cmp_less(b, a); }
//: cmp_less_equal
template <integral A, integral B> bool cmp_less_equal(A a, B b) { return !cmp_less(b, a); }
//: cmp_greater_equal
template <integral A, integral B> bool cmp_greater_equal(A a, B b) { return !cmp_less(a, b); }
//: in_range
template <integral R, integral T> bool in_range(T value) { return cmp_equal(R(value), value); }
//: numeric_limits
template <class T> struct numeric_limits {
    using Bits = make_unsigned_t<T>;
    static constexpr bool is_signed = T(-1) < T(0);
    static constexpr bool is_integer = is_integral_v<T>;
    static constexpr int digits = sizeof(Bits) * 8 - is_signed;
    static constexpr T highest = T(Bits(-1) >> is_signed);
    static T max() { return highest; }
    static T min() { return T(~highest); }
    static T lowest() { return T(~highest); }
};
//: endian
enum class endian { little = 1234, big = 4321, native = 1234 };

//: popcount
template <unsigned_integral T> int popcount(T x) { return __builtin_count_ones(x); }
//: bit_width
template <unsigned_integral T> T bit_width(T x) { return T(8 * sizeof x - countl_zero(x)); }
//: countl_zero
template <unsigned_integral T> int countl_zero(T x) { return __builtin_leading_zeros(x); }
//: countr_zero
template <unsigned_integral T> int countr_zero(T x) { return __builtin_trailing_zeros(x); }
//: countl_one
template <unsigned_integral T> int countl_one(T x) { return countl_zero(T(~x)); }
//: countr_one
template <unsigned_integral T> int countr_one(T x) { return countr_zero(T(~x)); }
//: has_single_bit
template <unsigned_integral T> bool has_single_bit(T x) { return popcount(x) == 1; }
//: bit_floor
template <unsigned_integral T> T bit_floor(T x) { return x ? T(T(1) << (bit_width(x) - 1)) : T(0); }
//: bit_ceil
template <unsigned_integral T> T bit_ceil(T x) {
    if (x > T(T(-1) / 2 + 1)) __builtin_unreachable();
    return x > 1 ? T(T(1) << bit_width(T(x - 1))) : T(1);
}
//: bit_cast
template <class To, class From> To bit_cast(From from) {
    static_assert(sizeof(To) == sizeof(From));
    To to;
    __builtin_memcpy(&to, &from, sizeof to);
    return to;
}

//: min
template <class T> T min(const T a, const T b) { return b < a ? b : a; }
//: max
template <class T> T max(const T a, const T b) { return a < b ? b : a; }
//: clamp
template <class T> T clamp(T x, T low, T high) {
    if (high < low) __builtin_unreachable();
    return x < low ? low : high < x ? high : x;
}
//: midpoint
template <integral T> T midpoint(T a, T b) {
    using Bits = make_unsigned_t<T>;
    return a <= b ? T(a + T(Bits(Bits(b) - Bits(a)) / 2)) : T(a - T(Bits(Bits(a) - Bits(b)) / 2));
}
//: gcd
template <integral T> T gcd(T a, T b) {
    if (a < 0) a = -a;
    if (b < 0) b = -b;
    while (b) { T rest = a % b; a = b; b = rest; }
    return a;
}
//: lcm
template <integral T> T lcm(T a, T b) { return a && b ? (a < 0 ? -a : a) / gcd(a, b) * (b < 0 ? -b : b) : 0; }
//: nullopt
struct nullopt_t {};
constexpr nullopt_t nullopt{};
//: optional
template <class T> struct optional {
    bool is_set = false;
    T held{};
    optional() = default;
    optional(decltype(nullopt)) {}
    optional(T value) : is_set(true), held(value) {}
    bool has_value() const { return is_set; }
    explicit operator bool() const { return is_set; }
    T value_or(T other) const { return is_set ? held : other; }
    T &value() {
        if (!is_set) throw bad_optional_access();
        return held;
    }
    T &operator*() {
        if (!is_set) __builtin_unreachable();
        return held;
    }
};
//: swap
template <class T> void swap(T &a, T &b) { T old = a; a = b; b = old; }
//: exchange
template <class T, class U> T exchange(T &place, U value) { T old = place; place = value; return old; }
//: pair
template <class A, class B> struct pair {
    A first{};
    B second{};
    pair() = default;
    pair(A a, B b) : first(a), second(b) {}
};
//: make_pair
template <class A, class B> pair<A, B> make_pair(A a, B b) { return {a, b}; }
//: copy
template <class From, class To> To copy(From first, From last, To out) {
    while (first != last) *out++ = *first++;
    return out;
}
//: copy_n
template <class From, class To> To copy_n(From first, size_t count, To out) { return copy(first, first + count, out); }
//: reverse
template <class T> void reverse(T *first, T *last) { for (; last - first > 1; first++) swap(*first, *--last); }
//: iota
template <class To, class T> void iota(To first, To last, T value) { for (; first != last; ++value) *first++ = value; }
//: sort
template <integral T> void sort(T *first, T *last) {
    for (T *next = first; next != last; next++)
        for (T *at = next; at != first && at[0] < at[-1]; at--) swap(at[0], at[-1]);
}
//: min_element
template <class T> T *min_element(T *first, T *last) {
    T *best = first;
    for (; first != last; first++) best = *first < *best ? first : best;
    return best;
}
//: max_element
template <class T> T *max_element(T *first, T *last) {
    T *best = first;
    for (; first != last; first++) best = *best < *first ? first : best;
    return best;
}
//: to_string
template <integral T> string to_string(T value) {
    string text;
    for (auto left = +value; left != 0 || text.size() == 0; left /= 10) text.push_back('0' + (left < 0 ? -(left % 10) : left % 10));
    if (value < 0) text.push_back('-');
    reverse(text.data(), text.data() + text.size());
    return text;
}
//: accumulate
template <class From, class T> T accumulate(From first, From last, T sum) {
    for (; first != last; ++first) sum = sum + *first;
    return sum;
}
//: fill
template <class To, class T> void fill(To first, To last, T value) { while (first != last) *first++ = value; }
template <class C, class T> void __fill(C &all, T value) { for (auto &element : all) element = value; }

//: array
template <class T, size_t N> using array = __library_type array<T, N>;
template <class T, size_t N> bool __equal(const array<T, N> &a, const array<T, N> &b) {
    for (size_t i = 0; i < N; i++)
        if (a[i] != b[i]) return false;
    return true;
}
//: span
template <class T, size_t Extent = size_t(-1)> using span = __library_type span<T>;
//: as_bytes
template <class T> span<const byte> as_bytes(span<T> all) { return span<const byte>((const byte *)all.data(), all.size() * sizeof(T)); }
//: vector
template <class T> using vector = __library_type vector<T>;
template <class T> void __assign(vector<T> &target, vector<T> source) {
    target.resize(0);
    for (T element : source) target.push_back(element);
}
template <class T> bool __equal(const vector<T> &a, const vector<T> &b) {
    for (size_t i = 0; i < a.size() && i < b.size(); i++)
        if (a[i] != b[i]) return false;
    return a.size() == b.size();
}
//: insert
template <class C, class T> void __insert(C &all, T *place, T value) { __insert(all, place, &value, &value + 1); }
template <class C, class T, class U> void __insert(C &all, T *place, U *first, U *last) {
    size_t at = place - all.data(), old = all.size();
    for (; first != last; first++) all.push_back(*first);
    reverse(all.data() + at, all.data() + old);
    reverse(all.data() + old, all.data() + all.size());
    reverse(all.data() + at, all.data() + all.size());
}
//: string_view
using string_view = __library_type view<const char>;
bool __equal(string_view a, string_view b) { return a.size() == b.size() && memcmp(a.data(), b.data(), a.size()) == 0; }
bool __differ(string_view a, string_view b) { return !__equal(a, b); }
//: string
using string = __library_type string<char>;
void __append(string &text, char unit) { text.push_back(unit); }
void __append(string &text, string more) { for (char unit : more) text.push_back(unit); }
void __assign(string &target, string source) { target.resize(0); __append(target, source); }
string __join(string text, string_view more) { __append(text, string(more)); return text; }
string __join(string text, char unit) { text.push_back(unit); return text; }
//: sv
template <size_t N> string_view __view_of_literal(const char (&text)[N]) { return string_view(text, N - 1); }
//: size_type
using size_type = size_t;
//: npos
constexpr size_t npos = -1;
//: find
size_t __find(string_view text, char wanted) {
    for (size_t i = 0; i < text.size(); i++)
        if (text[i] == wanted) return i;
    return -1;
}
//: starts_with
bool __starts_with(string_view text, string_view start) { return text.substr(0, start.size()) == start; }
//: ssize
template <class C> ptrdiff_t ssize(const C &all) { return all.size(); }
//: move
template <class T> T move(T value) { return value; }
//: size
template <class T, size_t N> size_t size(T (&)[N]) { return N; }
//: begin
template <class T, size_t N> T *begin(T (&all)[N]) { return all; }
//: end
template <class T, size_t N> T *end(T (&all)[N]) { return all + N; }
template <class C> auto __end(C &all) { return all.data() + all.size(); }
//: cend
template <class C> auto __cend(C &all) { return all.data() + all.size(); }
//: empty
template <class C> bool __empty(const C &all) { return all.size() == 0; }
//: front
template <class C> auto &__front(C &all) { return all[0]; }
//: back
template <class C> auto &__back(C &all) { return all[all.size() - 1]; }
//: at
template <class C> auto &__at(C &all, size_t index) {
    if (index >= all.size()) throw out_of_range();
    return all[index];
}
//: clear
template <class C> void __clear(C &all) { all.resize(0); }
//: reserve
template <class C> void __reserve(C &, size_t) {}
//: pop_back
template <class C> void __pop_back(C &all) {
    if (all.size() == 0) __builtin_unreachable();
    all.resize(all.size() - 1);
}
//: size_bytes
template <class T> size_t __size_bytes(span<T> all) { return all.size() * sizeof(T); }
//: subspan
template <class T> span<T> __subspan(span<T> all, size_t from, size_t count = -1) {
    return span<T>(all.data() + from, count == size_t(-1) ? all.size() - from : count);
}
//: first
template <class T> span<T> __first(span<T> all, size_t count) { return span<T>(all.data(), count); }
//: last
template <class T> span<T> __last(span<T> all, size_t count) { return span<T>(all.data() + (all.size() - count), count); }
//: substr
template <class C> C __substr(const C &text, size_t from = 0, size_t count = -1) {
    if (from > text.size()) throw out_of_range();
    return C(text.data() + from, min(count, text.size() - from));
}
//: remove_prefix
void __remove_prefix(string_view &text, size_t count) { text = string_view(text.data() + count, text.size() - count); }
//: remove_suffix
void __remove_suffix(string_view &text, size_t count) { text = string_view(text.data(), text.size() - count); }
