package kconform;

import java.lang.reflect.Constructor;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;

/** How the command {@code java} would start a class (The Java Language Specification, section 12.1.4). */
final class Launch {
    /** From this version on, main need not be public or static, or have a parameter. */
    private static final boolean ALLOWS_SIMPLE_MAIN = Runtime.version().feature() >= 25;

    final Method main;
    /** What makes the object on which main is called. It is null if main is static. */
    final Constructor<?> constructor;

    private Launch(Method main, Constructor<?> constructor) {
        this.main = main;
        this.constructor = constructor;
        main.setAccessible(true);
        if (constructor != null) constructor.setAccessible(true);
    }

    /** Throws if {@code java} would refuse the class. */
    static Launch of(Class<?> type) throws NoSuchMethodException {
        Method main = ALLOWS_SIMPLE_MAIN ? find(type, String[].class) : type.getMethod("main", String[].class);
        if (ALLOWS_SIMPLE_MAIN && !isCandidate(main)) main = find(type);
        if (!isCandidate(main)) throw new NoSuchMethodException();
        if (Modifier.isStatic(main.getModifiers())) return new Launch(main, null);

        Constructor<?> constructor = type.getDeclaredConstructor();
        boolean canBeMade = !Modifier.isAbstract(type.getModifiers()) && !Modifier.isPrivate(constructor.getModifiers());
        if (!ALLOWS_SIMPLE_MAIN || !canBeMade) throw new NoSuchMethodException();
        return new Launch(main, constructor);
    }

    Object[] arguments(String source) {
        return main.getParameterCount() == 0 ? new Object[0] : new Object[] {new String[] {source}};
    }

    private static boolean isCandidate(Method main) {
        return main != null && main.getReturnType() == void.class && !Modifier.isPrivate(main.getModifiers());
    }

    /** The main with these parameters that `type` declares or inherits, or null. */
    private static Method find(Class<?> type, Class<?>... parameters) {
        for (Class<?> owner = type; owner != null; owner = owner.getSuperclass()) {
            try {
                return owner.getDeclaredMethod("main", parameters);
            } catch (NoSuchMethodException notHere) {
                // Its superclass is next.
            }
        }
        try {
            // Only a default method of an interface is left, and that is public.
            return type.getMethod("main", parameters);
        } catch (NoSuchMethodException nowhere) {
            return null;
        }
    }
}
