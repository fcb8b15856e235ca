using System.Linq;
using Gaitcast;
using Gaitcast.Core;
using UnityEngine;

/// <summary>Poses for pytest to check. A rig comes as parents, positions, rotations, bones and source offsets.</summary>
sealed class PoseProbe
{
    readonly int[] parents, bones, joints;
    readonly Vec[] positions;
    readonly Quat[] rotations;
    readonly Skeleton source = new Skeleton();
    readonly Frame[] frames;

    PoseProbe()
    {
        parents = Pipe.Many(Pipe.Int(), Pipe.Int);
        positions = Pipe.Many(parents.Length, Pipe.Vector);
        rotations = Pipe.Many(parents.Length, Pipe.Rotation);
        bones = Pipe.Many(Body.JointCount, Pipe.Int);
        joints = Enumerable.Range(0, Body.JointCount).Where(joint => bones[joint] >= 0).ToArray();
        Pipe.Many(Body.JointCount, Pipe.Vector).CopyTo(source.OffsetsM, 0);
        frames = Pipe.Many(Pipe.Int(), () =>
        {
            var frame = new Frame { HipsM = Pipe.Vector() };
            Pipe.Many(Body.JointCount, Pipe.Rotation).CopyTo(frame.Rotations, 0);
            return frame;
        });
    }

    /// <summary>Prints the turns and positions of each pose.</summary>
    public static void Core()
    {
        var input = new PoseProbe();
        var retargeter = new Retargeter(new Rig(input.parents, input.positions, input.bones));
        foreach (Frame frame in input.frames)
        {
            retargeter.Pose(frame, input.source);
            Pipe.Print(input.joints.Select(j => retargeter.Turns[j]), input.joints.Select(j => retargeter.Positions[j]));
        }
    }

    /// <summary>The same, read from the transforms of a character that is scaled, placed and not at rest in its scene.</summary>
    public static void Component()
    {
        var input = new PoseProbe();
        Transform root = new GameObject("root").transform;
        Transform[] transforms = input.Build(root);
        root.localPosition = new Vector3(3, 1, -2);
        root.localRotation = Quaternion.Euler(10, 70, 0);
        root.localScale = Vector3.one * 0.5f;
        foreach (int joint in input.joints) transforms[input.bones[joint]].localRotation *= Quaternion.Euler(20, 5 * joint, 0);
        var avatar = Fixtures.Listening<GaitcastAvatar>(root);
        foreach (Frame frame in input.frames)
        {
            avatar.Show(frame, input.source);
            PlayerLoop.Step();
            int[] posed = input.joints.Select(joint => input.bones[joint]).ToArray();
            Pipe.Print(
                posed.Select(b => (Quaternion.Inverse(root.rotation) * transforms[b].rotation).ToCore() * input.rotations[b].Inverse),
                posed.Select(b => root.InverseTransformPoint(transforms[b].position).ToCore()));
        }
    }

    /// <summary>Prints a clip's frames.</summary>
    public static void Clip()
    {
        for (string name; (name = Pipe.Text()) != null;)
        {
            ClipFile clip = Fixtures.Clip(name);
            Pipe.Print(clip.Frames.Select(frame => frame.HipsM), clip.Frames.Select(frame => frame.Rotations));
        }
    }

    Transform[] Build(Transform root)
    {
        var transforms = new Transform[parents.Length];
        for (int bone = 0; bone < parents.Length; bone++)
        {
            transforms[bone] = new GameObject($"bone{bone}").transform;
            transforms[bone].SetParent(parents[bone] < 0 ? root : transforms[parents[bone]], false);
            if (parents[bone] < 0) transforms[bone].localScale = Vector3.one * 100; // as from Blender's FBX
            transforms[bone].position = positions[bone].ToUnity();
            transforms[bone].rotation = rotations[bone].ToUnity();
        }
        root.gameObject.AddComponent<Animator>().avatar = AvatarBuilder.BuildHumanAvatar(root.gameObject, new HumanDescription
        {
            human = joints.Select(j => new HumanBone { boneName = $"bone{bones[j]}", humanName = Humanoid.Bone(j).ToString() }).ToArray(),
            skeleton = new[] { root }.Concat(transforms).Select(t => new SkeletonBone
            {
                name = t.name, position = t.localPosition, rotation = t.localRotation, scale = t.localScale,
            }).ToArray(),
        });
        return transforms;
    }
}
