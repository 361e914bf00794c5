// The macros of a little-endian gcc target and of its standard headers. A line `// in A B` starts those that
// are defined when section A or B is in force.

// in gcc
#define __STDC__ 1
#define __STDC_HOSTED__ 1
#define __GNUC__ 12
#define __GNUC_MINOR__ 2
#define __GNUC_PATCHLEVEL__ 0
#define __CHAR_BIT__ 8
#define __ORDER_LITTLE_ENDIAN__ 1234
#define __ORDER_BIG_ENDIAN__ 4321
#define __ORDER_PDP_ENDIAN__ 3412
#define __BYTE_ORDER__ 1234
#define __FLOAT_WORD_ORDER__ 1234
#define __SIZEOF_SHORT__ 2
#define __SIZEOF_LONG_LONG__ 8
#define __SIZEOF_SIZE_T__ __SIZEOF_POINTER__
#define __SCHAR_MAX__ 127
#define __SHRT_MAX__ 32767
#define __LONG_LONG_MAX__ 9223372036854775807LL
#define __extension__
#define _Pragma(text)
#define __has_include __has_include
#define __has_builtin(name) 0
#define __has_attribute(name) 0
#define __has_cpp_attribute(name) 0
#define __has_c_attribute(name) 0
#define __SIZE_TYPE__ size_t
#define __PTRDIFF_TYPE__ ptrdiff_t
#define __INTPTR_TYPE__ intptr_t
#define __UINTPTR_TYPE__ uintptr_t
#define __INT8_TYPE__ int8_t
#define __INT16_TYPE__ int16_t
#define __INT32_TYPE__ int32_t
#define __INT64_TYPE__ int64_t
#define __UINT8_TYPE__ uint8_t
#define __UINT16_TYPE__ uint16_t
#define __UINT32_TYPE__ uint32_t
#define __UINT64_TYPE__ uint64_t

// in c
#define __STDC_VERSION__ 201710L

// in c++
#define __cplusplus 202002L
#define __GNUG__ 12

// in unsigned-char
#define __CHAR_UNSIGNED__ 1
#define __CHAR_MIN__ 0
#define __CHAR_MAX__ 255

// in signed-char
#define __CHAR_MIN__ (-128)
#define __CHAR_MAX__ 127

// in lp64
#define __LP64__ 1
#define _LP64 1
#define __SIZEOF_LONG__ 8
#define __LONG_MAX__ 9223372036854775807L
#define __INT64_C(n) n##L
#define __UINT64_C(n) n##UL

// in ilp32 llp64 avr
#define __SIZEOF_LONG__ 4
#define __LONG_MAX__ 2147483647L
#define __INT64_C(n) n##LL
#define __UINT64_C(n) n##ULL

// in lp64 llp64
#define __x86_64__ 1
#define __x86_64 1
#define __amd64__ 1
#define __SIZEOF_INT128__ 16
#define __SIZEOF_POINTER__ 8
#define __PTRDIFF_MAX__ __INT64_C(9223372036854775807)
#define __SIZE_MAX__ __UINT64_C(18446744073709551615)

// in lp64 ilp32
#define __linux__ 1
#define __unix__ 1

// in lp64 ilp32 llp64
#define __PRI32_PREFIX
#define __SIZEOF_INT__ 4
#define __INT_MAX__ 2147483647
#define __INT32_C(n) n
#define __UINT32_C(n) n##U
#define __UINT16_C(n) n

// in ilp32
#define __i386__ 1
#define __SIZEOF_POINTER__ 4

// in ilp32 avr
#define __PTRDIFF_MAX__ __INT_MAX__
#define __SIZE_MAX__ (__INT_MAX__ * 2U + 1U)

// in llp64
#define _WIN32 1
#define _WIN64 1

// in avr
#define __AVR__ 1
#define __PRI32_PREFIX "l"
#define __SIZEOF_INT__ 2
#define __SIZEOF_POINTER__ 2
#define __INT_MAX__ 32767
#define __INT32_C(n) n##L
#define __UINT32_C(n) n##UL
#define __UINT16_C(n) n##U

// in limits
#define CHAR_BIT 8
#define CHAR_MIN __CHAR_MIN__
#define CHAR_MAX __CHAR_MAX__
#define SCHAR_MIN (-128)
#define SCHAR_MAX 127
#define UCHAR_MAX 255
#define SHRT_MIN (-32767 - 1)
#define SHRT_MAX 32767
#define USHRT_MAX __UINT16_C(65535)
#define INT_MIN (-__INT_MAX__ - 1)
#define INT_MAX __INT_MAX__
#define UINT_MAX (__INT_MAX__ * 2U + 1U)
#define LONG_MIN (-__LONG_MAX__ - 1)
#define LONG_MAX __LONG_MAX__
#define ULONG_MAX (__LONG_MAX__ * 2U + 1U)
#define LLONG_MIN (-__LONG_LONG_MAX__ - 1)
#define LLONG_MAX __LONG_LONG_MAX__
#define ULLONG_MAX (__LONG_LONG_MAX__ * 2U + 1U)

// in stdint
#define INT8_C(n) n
#define UINT8_C(n) n
#define INT16_C(n) n
#define UINT16_C(n) __UINT16_C(n)
#define INT32_C(n) __INT32_C(n)
#define UINT32_C(n) __UINT32_C(n)
#define INT64_C(n) __INT64_C(n)
#define UINT64_C(n) __UINT64_C(n)
#define INTMAX_C(n) __INT64_C(n)
#define UINTMAX_C(n) __UINT64_C(n)
#define INT8_MIN (-INT8_MAX - 1)
#define INT8_MAX INT8_C(127)
#define UINT8_MAX UINT8_C(255)
#define INT16_MIN (-INT16_MAX - 1)
#define INT16_MAX INT16_C(32767)
#define UINT16_MAX UINT16_C(65535)
#define INT32_MIN (-INT32_MAX - 1)
#define INT32_MAX INT32_C(2147483647)
#define UINT32_MAX UINT32_C(4294967295)
#define INT64_MIN (-INT64_MAX - 1)
#define INT64_MAX INT64_C(9223372036854775807)
#define UINT64_MAX UINT64_C(18446744073709551615)
#define INTMAX_MIN (-INTMAX_MAX - 1)
#define INTMAX_MAX INTMAX_C(9223372036854775807)
#define UINTMAX_MAX UINTMAX_C(18446744073709551615)
#define SIZE_MAX __SIZE_MAX__
#define UINTPTR_MAX __SIZE_MAX__
#define PTRDIFF_MIN (-__PTRDIFF_MAX__ - 1)
#define PTRDIFF_MAX __PTRDIFF_MAX__
#define INTPTR_MIN PTRDIFF_MIN
#define INTPTR_MAX PTRDIFF_MAX

// in inttypes
#define PRId8 "d"
#define PRIu8 "u"
#define PRIx8 "x"
#define PRIX8 "X"
#define PRId16 "d"
#define PRIu16 "u"
#define PRIx16 "x"
#define PRIX16 "X"
#define PRId32 __PRI32_PREFIX "d"
#define PRIu32 __PRI32_PREFIX "u"
#define PRIx32 __PRI32_PREFIX "x"
#define PRIX32 __PRI32_PREFIX "X"
#define PRId64 __PRI64_PREFIX "d"
#define PRIu64 __PRI64_PREFIX "u"
#define PRIx64 __PRI64_PREFIX "x"
#define PRIX64 __PRI64_PREFIX "X"
#define __PRI64_PREFIX "ll"

// in stddef
#define NULL __null
#define offsetof(type, member) __builtin_offsetof(type, member)

// in stdbool
#define bool _Bool
#define true __TRUE__
#define false __FALSE__
#define __bool_true_false_are_defined 1

// in c
#define __TRUE__ 1
#define __FALSE__ 0

// in c++
#define __TRUE__ true
#define __FALSE__ false

// in math
#define M_PI 3.14159265358979323846
#define M_E 2.7182818284590452354
#define M_LN2 0.69314718055994530942

// in stdalign
#define alignas _Alignas
#define alignof _Alignof

// in ndebug
#define assert(...) ((void)0)

// in assert
#define assert(...) __builtin_assert(__VA_ARGS__)
#define static_assert _Static_assert

// in stdlib
#define EXIT_SUCCESS 0
#define EXIT_FAILURE 1
#define RAND_MAX __INT_MAX__

// in stdio
#define EOF (-1)
#define SEEK_SET 0
#define SEEK_CUR 1
#define SEEK_END 2

// in errno
#define ENOMEM 12
#define EINVAL 22
#define EDOM 33
#define ERANGE 34

// in iso646
#define and &&
#define or ||
#define not !
#define xor ^
#define bitand &
#define bitor |
#define compl ~
#define not_eq !=
#define and_eq &=
#define or_eq |=
#define xor_eq ^=

// in endian
#define __LITTLE_ENDIAN 1234
#define __BIG_ENDIAN 4321
#define __BYTE_ORDER 1234
#define LITTLE_ENDIAN 1234
#define BIG_ENDIAN 4321
#define BYTE_ORDER 1234
#define htole16(x) ((uint16_t)(x))
#define le16toh(x) ((uint16_t)(x))
#define htobe16(x) __builtin_bswap16(x)
#define be16toh(x) __builtin_bswap16(x)
#define htole32(x) ((uint32_t)(x))
#define le32toh(x) ((uint32_t)(x))
#define htobe32(x) __builtin_bswap32(x)
#define be32toh(x) __builtin_bswap32(x)
#define htole64(x) ((uint64_t)(x))
#define le64toh(x) ((uint64_t)(x))
#define htobe64(x) __builtin_bswap64(x)
#define be64toh(x) __builtin_bswap64(x)

// in byteswap
#define bswap_16(x) __builtin_bswap16(x)
#define bswap_32(x) __builtin_bswap32(x)
#define bswap_64(x) __builtin_bswap64(x)

// in inet
#define htons(x) __builtin_bswap16(x)
#define ntohs(x) __builtin_bswap16(x)
#define htonl(x) __builtin_bswap32(x)
#define ntohl(x) __builtin_bswap32(x)

// in param
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
