// The C library's functions that are more than one operation. A line `//: NAME` starts the code for each name.

//: strlen
size_t strlen(const char *text) {
    size_t length = 0;
    while (text[length]) length++;
    return length;
}
//: strnlen
size_t strnlen(const char *text, size_t most) {
    size_t length = 0;
    while (length < most && text[length]) length++;
    return length;
}
//: memcmp
int memcmp(const void *left, const void *right, size_t count) {
    const unsigned char *a = (const unsigned char *)left, *b = (const unsigned char *)right;
    for (size_t i = 0; i < count; i++)
        if (a[i] != b[i]) return a[i] - b[i];
    return 0;
}
//: strncmp
int strncmp(const char *left, const char *right, size_t most) {
    for (size_t i = 0; i < most; i++)
        if (left[i] != right[i] || !left[i]) return (unsigned char)left[i] - (unsigned char)right[i];
    return 0;
}
//: strcmp
int strcmp(const char *left, const char *right) { return strncmp(left, right, (size_t)-1); }
//: strcpy
char *strcpy(char *target, const char *source) { return (char *)memcpy(target, source, strlen(source) + 1); }
//: strcat
char *strcat(char *target, const char *source) {
    strcpy(target + strlen(target), source);
    return target;
}
//: strchr
char *strchr(const char *text, int wanted) {
    for (; *text != (char)wanted; text++)
        if (!*text) return 0;
    return (char *)text;
}
//: memchr
void *memchr(const void *start, int wanted, size_t count) {
    unsigned char *bytes = (unsigned char *)start;
    for (size_t i = 0; i < count; i++)
        if (bytes[i] == (unsigned char)wanted) return bytes + i;
    return 0;
}
//: tolower
int tolower(int c) { return c >= 'A' && c <= 'Z' ? c + 32 : c; }
//: toupper
int toupper(int c) { return c >= 'a' && c <= 'z' ? c - 32 : c; }
//: isdigit
int isdigit(int c) { return c >= '0' && c <= '9'; }
// For the other classes, glibc gives the class's own bit.
//: isupper
int isupper(int c) { return c >= 'A' && c <= 'Z' ? 256 : 0; }
//: islower
int islower(int c) { return c >= 'a' && c <= 'z' ? 512 : 0; }
//: isalpha
int isalpha(int c) { return isupper(c) || islower(c) ? 1024 : 0; }
//: isalnum
int isalnum(int c) { return isalpha(c) || isdigit(c) ? 8 : 0; }
//: isxdigit
int isxdigit(int c) { return isdigit(c) || (tolower(c) >= 'a' && tolower(c) <= 'f') ? 4096 : 0; }
//: isspace
int isspace(int c) { return c == ' ' || (c >= '\t' && c <= '\r') ? 8192 : 0; }
//: isprint
int isprint(int c) { return c >= ' ' && c <= '~' ? 16384 : 0; }
//: div_t
typedef struct { int quot, rem; } div_t;
//: div
div_t div(int a, int b) { return (div_t){a / b, a % b}; }
//: ldiv_t
typedef struct { long quot, rem; } ldiv_t;
//: ldiv
ldiv_t ldiv(long a, long b) { return (ldiv_t){a / b, a % b}; }
//: lldiv_t
typedef struct { long long quot, rem; } lldiv_t;
//: lldiv
lldiv_t lldiv(long long a, long long b) { return (lldiv_t){a / b, a % b}; }
//: lround
long lround(double x) { return (long)round(x); }
//: llround
long long llround(double x) { return (long long)round(x); }
//: lrint
long lrint(double x) { return (long)rint(x); }
//: llrint
long long llrint(double x) { return (long long)rint(x); }
//: strtoull
unsigned long long strtoull(const char *text, char **end, int base) {
    const char *at = text;
    while (isspace(*at)) at++;
    int is_negative = *at == '-', has_digits = 0, overflows = 0;
    if (is_negative || *at == '+') at++;
    if ((base == 0 || base == 16) && at[0] == '0' && tolower(at[1]) == 'x' && isxdigit(at[2])) at += 2, base = 16;
    if (base == 0) base = *at == '0' ? 8 : 10;
    unsigned long long value = 0;
    for (; isalnum(*at); at++) {
        int digit = isdigit(*at) ? *at - '0' : tolower(*at) - 'a' + 10;
        if (digit >= base) break;
        overflows |= __builtin_mul_overflow(value, base, &value);
        overflows |= __builtin_add_overflow(value, digit, &value);
        has_digits = 1;
    }
    if (end) *end = (char *)(has_digits ? at : text);
    return overflows ? -1 : is_negative ? -value : value;
}
//: putchar
int putchar(int c) {
    __builtin_put_ascii(c);
    return (unsigned char)c;
}
//: printf
void __print_string(const char *text) { while (*text) putchar(*text++); }
void __print_number(unsigned long long value, int base, int ten, int width, int pads_with_zeros, int is_signed) {
    char digits[20];
    int count = 0, is_negative = is_signed && (long long)value < 0;
    if (is_negative) value = -value;
    do digits[count++] = value % base < 10 ? '0' + value % base : ten - 10 + value % base;
    while (value /= base);
    if (is_negative && pads_with_zeros) putchar('-');
    for (; width > count + is_negative; width--) putchar(pads_with_zeros ? '0' : ' ');
    if (is_negative && !pads_with_zeros) putchar('-');
    while (count) putchar(digits[--count]);
}
