package kconform;

import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.Collection;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;

/**
 * A snapshot of all that can be reached from the static fields of some classes.
 *
 * <p>As long as it still holds, the next run cannot tell those classes from new ones. Only what can change
 * is kept: fields that are not final, and the contents of arrays and collections. We cannot look into the
 * JDK's other objects, so there is no snapshot where one of them is reached.
 */
final class Statics {
    private static final Set<Class<?>> VALUES = Set.of(String.class, Boolean.class, Character.class,
            Byte.class, Short.class, Integer.class, Long.class, Float.class, Double.class);
    private static final Set<String> STATELESS = Set.of("java.lang.Object", "java.lang.Enum", "java.lang.Record");
    /** Comparing more values than this after each run would cost more than new classes do. */
    private static final int MOST_VALUES = 50_000;

    /** A field of an object or a class; or, without a field, an array or a collection. */
    private static final class Cell {
        Object owner;
        Field field;
        Object[] contents;
    }

    private final List<Cell> cells = new ArrayList<>();
    private final Map<Object, Object> seen = new IdentityHashMap<>();
    private final List<Object> reached = new ArrayList<>();
    private int values = 0;

    private Statics() {}

    /** Gives null if the classes have state that a snapshot cannot hold. */
    static Statics of(List<Class<?>> classes) throws IllegalAccessException {
        Statics statics = new Statics();
        for (Class<?> type : classes) statics.addFields(type, null);
        for (int next = 0; next < statics.reached.size(); next++) {
            if (!statics.addObject(statics.reached.get(next)) || statics.values > MOST_VALUES) return null;
        }
        statics.reached.addAll(classes);
        return statics;
    }

    boolean areUnchanged() throws IllegalAccessException {
        for (Cell cell : cells) {
            if (hasChanged(cell)) return false;
        }
        return true;
    }

    private static boolean hasChanged(Cell cell) throws IllegalAccessException {
        Object[] now = contents(cell.owner, cell.field);
        if (now.length != cell.contents.length) return true;
        for (int index = 0; index < now.length; index++) {
            Object before = cell.contents[index];
            if (now[index] != before && !(isValue(before) && Objects.equals(before, now[index]))) return true;
        }
        return false;
    }

    /** Sets back all that has changed, and tells whether anything had. */
    @SuppressWarnings("unchecked")
    boolean restore() throws IllegalAccessException {
        boolean hadChanged = false;
        for (Cell cell : cells) {
            if (!hasChanged(cell)) continue;
            hadChanged = true;
            Object[] before = cell.contents;
            if (cell.field != null) {
                cell.field.set(cell.owner, before[0]);
            } else if (cell.owner instanceof Collection) {
                ((Collection<Object>) cell.owner).clear();
                for (Object item : before) ((Collection<Object>) cell.owner).add(item);
            } else if (cell.owner instanceof Map) {
                Map<Object, Object> map = (Map<Object, Object>) cell.owner;
                map.clear();
                for (int key = 0; key < before.length / 2; key++) map.put(before[key], before[before.length / 2 + key]);
            } else {
                for (int index = 0; index < before.length; index++) Array.set(cell.owner, index, before[index]);
            }
        }
        return hadChanged;
    }

    /** Whether this thread has locked one of the objects or classes. */
    boolean areLocked() {
        for (Object object : reached) {
            if (Thread.holdsLock(object)) return true;
        }
        return false;
    }

    private static boolean isValue(Object object) {
        return object == null || VALUES.contains(object.getClass());
    }

    private boolean addObject(Object object) throws IllegalAccessException {
        Class<?> type = object.getClass();
        if (type.isArray()) {
            if (Array.getLength(object) > MOST_VALUES) return false;
            addCell(object, null);
            return true;
        }
        for (; type.getClassLoader() instanceof Loader; type = type.getSuperclass()) addFields(type, object);
        if (object instanceof Collection || object instanceof Map) {
            if (!type.getPackageName().equals("java.util")) return false;
            addCell(object, null);
            return true;
        }
        return STATELESS.contains(type.getName());
    }

    /** Adds the fields that `type` declares for `owner`, or its static ones if that is null. */
    private void addFields(Class<?> type, Object owner) throws IllegalAccessException {
        for (Field field : type.getDeclaredFields()) {
            boolean isStatic = Modifier.isStatic(field.getModifiers());
            // Java compilers keep tables for `switch` in fields of their own, and Eclipse's fills them late.
            if (isStatic != (owner == null) || (isStatic && field.isSynthetic())) continue;
            field.setAccessible(true);
            if (Modifier.isFinal(field.getModifiers())) reach(field.get(owner));
            else addCell(owner, field);
        }
    }

    private void addCell(Object owner, Field field) throws IllegalAccessException {
        Cell cell = new Cell();
        cell.owner = owner;
        cell.field = field;
        cell.contents = contents(owner, field);
        cells.add(cell);
        values += cell.contents.length;
        for (Object object : cell.contents) reach(object);
    }

    private void reach(Object object) {
        if (!isValue(object) && seen.put(object, object) == null) reached.add(object);
    }

    private static Object[] contents(Object owner, Field field) throws IllegalAccessException {
        if (field != null) return new Object[] {field.get(owner)};
        if (owner instanceof Collection) return ((Collection<?>) owner).toArray();
        List<Object> contents = new ArrayList<>();
        if (owner instanceof Map) {
            contents.addAll(((Map<?, ?>) owner).keySet());
            contents.addAll(((Map<?, ?>) owner).values());
        } else {
            for (int index = 0; index < Array.getLength(owner); index++) contents.add(Array.get(owner, index));
        }
        return contents.toArray();
    }
}
