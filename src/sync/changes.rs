//! Small changes to entities and values that a game may have changed too.

use std::sync::Arc;

use bevy::prelude::*;

/// Gives `own` the listed fields of `new` that differ from those of `old`.
macro_rules! take_changes {
    ($own:expr, $old:expr, $new:expr; $($field:ident),* $(,)?) => {{
        let (old, new) = (&$old, &$new);
        $(if old.$field != new.$field {
            $own.$field.clone_from(&new.$field);
        })*
    }};
}
pub(super) use take_changes;

/// Inserts or removes a component.
pub(super) fn set_marker<C: Component>(entity: &mut EntityWorldMut, component: Option<C>) {
    match component {
        Some(component) => entity.insert(component),
        None => entity.remove::<C>(),
    };
}

/// A game may have despawned the entity already.
pub(super) fn despawn(world: &mut World, entity: Entity) {
    world.get_entity_mut(entity).into_iter().for_each(EntityWorldMut::despawn);
}

/// Whether anything holds an asset but the cache that this handle is in.
pub(super) fn is_in_use<A: Asset>(handle: &Handle<A>) -> bool {
    matches!(handle, Handle::Strong(shared) if Arc::strong_count(shared) > 1)
}
