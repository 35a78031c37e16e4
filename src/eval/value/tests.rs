//! Random operations on packed values, against plain Rust values. This is the
//! test to run under a sanitizer.

use super::{FreeList, List, Text, Value};

#[derive(Clone, Debug, PartialEq)]
enum Plain {
    Number(u64),
    Bool(bool),
    Text(String),
    List(Vec<Plain>),
}

fn unpacked(value: &Value) -> Plain {
    (value.as_number().map(|number| Plain::Number(number.to_bits())))
        .or_else(|| value.as_bool().map(Plain::Bool))
        .or_else(|| value.as_text().map(|text| Plain::Text(text.as_str().into())))
        .unwrap_or_else(|| Plain::List(value.as_list().unwrap().iter().map(unpacked).collect()))
}

fn size(plain: &Plain) -> usize {
    if let Plain::List(items) = plain { 1 + items.iter().map(size).sum::<usize>() } else { 1 }
}

#[test]
fn packed_values_behave_as_plain_ones_and_give_all_their_memory_back() {
    let mut state = 1u64;
    let mut below = |count: usize| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 33) as usize % count
    };
    let mut pool: Vec<(Value, Plain)> = (0..8).map(|_| (true.into(), Plain::Bool(true))).collect();
    for _ in 0..20_000 {
        let (slot, other) = (below(pool.len()), pool[below(pool.len())].clone());
        let (value, plain) = &mut pool[slot];
        match (below(7), &mut *plain) {
            (0, _) => {
                let number = [0.0, -0.0, 1.5, f64::MIN_POSITIVE, f64::NEG_INFINITY, -f64::NAN][below(6)];
                (*value, *plain) = (number.into(), Plain::Number(number.to_bits()));
            }
            (1, Plain::Text(text)) => {
                if let Some(own) = value.as_text_mut() {
                    own.append(|string| string.push('é'));
                    text.push('é');
                }
            }
            (1, _) => (*value, *plain) = (Text::default().into(), Plain::Text(String::new())),
            (2 | 3, Plain::List(items)) if size(&other.1) + items.len() < 200 => {
                let mut list = List::with_capacity(below(40));
                list.absorb(std::mem::replace(value, Value::UNDEF));
                if let Plain::List(more) = other.1 {
                    list.absorb(other.0);
                    items.extend(more);
                } else {
                    list.push(other.0);
                    items.push(other.1);
                }
                list.trim();
                *value = list.into();
            }
            (4, Plain::List(items)) if size(&other.1) < 50 => {
                if let Some(first) = value.as_list_mut().and_then(|own| own.first_mut()) {
                    (*first, items[0]) = other;
                }
            }
            (5, _) => (*value, *plain) = other,
            _ if size(&other.1) < 50 => {
                let count = below(7);
                (*value, *plain) = (std::iter::repeat_n(other.0, count).collect(), Plain::List(vec![other.1; count]));
            }
            _ => {}
        }
        assert!(pool.iter().all(|(value, plain)| unpacked(value) == *plain));
    }
    // A chain that would overflow the stack if it were freed by recursion.
    let chain = (0..200_000).fold(Value::UNDEF, |inner, _| std::iter::once(inner).collect());
    drop((chain, pool, FreeList));
    assert_eq!(List::words_held(), 0);
}
