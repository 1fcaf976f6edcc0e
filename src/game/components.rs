//! A game's own components, from a node's RON through Bevy's type registry.

use bevy::prelude::*;
use bevy::reflect::serde::{TypedReflectDeserializer, TypedReflectSerializer};
use bevy::reflect::{ReflectFromReflect, ReflectMut, ReflectRef, TypeInfo, TypeRegistration, TypeRegistry};

use crate::scene::components::{Components, GameType, GameTypes, RonValue};
use crate::scene::{Node, SceneError, ron_text};

#[derive(Debug, thiserror::Error)]
enum ComponentError {
    #[error("the game has registered no such type")]
    Unknown,
    #[error("its type lacks `#[reflect(Component)]`")]
    NoComponent,
    #[error("{0}")]
    Unreadable(String),
    #[error("fields are missing, and its type lacks `#[reflect(Default)]`")]
    Incomplete,
}

fn find<'a>(
    registry: &'a TypeRegistry,
    name: &str,
) -> Result<(&'a TypeRegistration, &'a ReflectComponent), ComponentError> {
    let kind = registry
        .get_with_type_path(name)
        .or_else(|| registry.get_with_short_type_path(name))
        .ok_or(ComponentError::Unknown)?;
    Ok((kind, kind.data().ok_or(ComponentError::NoComponent)?))
}

/// A whole value of the type. Bevy panics on inserting anything less.
fn read(
    registry: &TypeRegistry,
    kind: &TypeRegistration,
    value: &RonValue,
) -> Result<Box<dyn Reflect>, ComponentError> {
    let partial = ron_text::options().from_str_seed(value.text(), TypedReflectDeserializer::new(kind, registry));
    let partial = partial.map_err(|error| ComponentError::Unreadable(error.code.to_string()))?;
    if let Some(whole) = kind.data::<ReflectFromReflect>().and_then(|maker| maker.from_reflect(&*partial)) {
        return Ok(whole);
    }
    let mut whole = kind.data::<ReflectDefault>().ok_or(ComponentError::Incomplete)?.default();
    whole.try_apply(&*partial).map_err(|error| ComponentError::Unreadable(error.to_string()))?;
    Ok(whole)
}

/// Gives a struct the fields that differ between two values. None if that cannot be done.
fn amend(own: &mut dyn Reflect, old: &dyn Reflect, new: &dyn Reflect) -> Option<()> {
    let (ReflectMut::Struct(own), ReflectRef::Struct(old), ReflectRef::Struct(new)) =
        (own.reflect_mut(), old.reflect_ref(), new.reflect_ref())
    else {
        return None;
    };
    for index in 0..new.field_len() {
        let field = new.field_at(index)?;
        if field.reflect_partial_eq(old.field_at(index)?) != Some(true) {
            own.field_at_mut(index)?.try_as_reflect_mut()?.set(field.reflect_clone().ok()?).ok()?;
        }
    }
    Some(())
}

fn set(
    world: &mut World,
    entity: Entity,
    name: &str,
    (old, new): (Option<&RonValue>, &RonValue),
    registry: &TypeRegistry,
) -> Result<(), ComponentError> {
    let (kind, component) = find(registry, name)?;
    let (old, new) = (old.and_then(|old| read(registry, kind, old).ok()), read(registry, kind, new)?);
    let id = component.register_component(world);
    let is_mutable = world.components().get_info(id).is_some_and(|info| info.mutable());
    let Ok(mut entity) = world.get_entity_mut(entity) else { return Ok(()) };
    let amended =
        old.filter(|_| is_mutable).and_then(|old| amend(&mut *component.reflect_mut(&mut entity)?, &*old, &*new));
    if amended.is_none() {
        component.insert(&mut entity, new.as_partial_reflect(), registry);
    }
    Ok(())
}

/// Adds, changes and removes the components that differ between `old` and the node's.
pub(super) fn follow(world: &mut World, entity: Entity, old: &Components, node: &Node) {
    let registry = world.resource::<AppTypeRegistry>().clone();
    let registry = registry.read();
    for name in old.keys().filter(|name| !node.components.contains_key(*name)) {
        if let (Ok((_, component)), Ok(mut entity)) = (find(&registry, name), world.get_entity_mut(entity)) {
            component.remove(&mut entity);
        }
    }
    for (name, value) in node.components.iter().filter(|(name, value)| old.get(*name) != Some(value)) {
        // The loader has warned of those that cannot be made.
        set(world, entity, name, (old.get(name), value), &registry).unwrap_or_default();
    }
}

/// Why a node's components cannot be made, for each that cannot.
pub(super) fn faults<'a>(node: &'a Node, registry: &'a TypeRegistry) -> impl Iterator<Item = String> {
    node.components.iter().filter_map(|(name, value)| {
        let cause = find(registry, name).and_then(|(kind, _)| read(registry, kind, value)).err()?;
        Some(format!("{:?}: the component {name:?} is left out: {cause}", node.label()))
    })
}

fn plain_variants(info: Option<&TypeInfo>) -> Option<Vec<String>> {
    let variants = info?.as_enum().ok()?.iter();
    variants.map(|variant| variant.as_unit_variant().ok().map(|unit| unit.name().to_owned())).collect()
}

fn describe(kind: &TypeRegistration, registry: &TypeRegistry) -> GameType {
    let default = kind.data::<ReflectDefault>().and_then(|maker| {
        let value = maker.default();
        RonValue::parse(&ron::to_string(&TypedReflectSerializer::new(value.as_partial_reflect(), registry)).ok()?).ok()
    });
    let fields = kind
        .type_info()
        .as_struct()
        .into_iter()
        .flat_map(|info| info.iter())
        .map(|field| (field.name(), field.type_info()));
    let parts = fields.chain([("", Some(kind.type_info()))]);
    GameType {
        default,
        choices: parts.filter_map(|(name, info)| Some((name.to_owned(), plain_variants(info)?))).collect(),
    }
}

pub(crate) fn game_types(registry: &TypeRegistry) -> GameTypes {
    let is_the_games = |path: &str| !["bevy_", "phongsmith::"].iter().any(|start| path.starts_with(start));
    let components =
        registry.iter_with_data::<ReflectComponent>().map(|(kind, _)| (kind.type_info().type_path(), kind));
    components
        .filter(|(path, _)| is_the_games(path))
        .map(|(path, kind)| (path.to_owned(), describe(kind, registry)))
        .collect()
}

/// A list of the game's reflected components. Saved as `game.types.ron` in or above a scene's folder, it gives the
/// editor forms for them.
///
/// ```no_run
/// # use bevy::prelude::*;
/// fn list_types(registry: Res<AppTypeRegistry>) -> Result {
///     Ok(std::fs::write("assets/game.types.ron", phongsmith::component_types(&registry.read())?)?)
/// }
/// ```
pub fn component_types(registry: &TypeRegistry) -> Result<String, SceneError> {
    ron_text::write("", &game_types(registry))
}
