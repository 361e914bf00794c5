/** Runs the test in the class that is named. */
final class RunTest {
    private RunTest() {}

    public static void main(String[] arguments) throws ReflectiveOperationException {
        Class<?> test = Class.forName(arguments[0]);
        test.getDeclaredMethod("givesTheResultsOfTheSource").invoke(test.getDeclaredConstructor().newInstance());
    }
}
