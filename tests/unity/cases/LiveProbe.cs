using System;
using System.Diagnostics;
using System.Threading;
using Gaitcast;
using Gaitcast.Core;
using UnityEngine;
using UnityEngine.XR;

static class LiveProbe
{
    /// <summary>
    /// Prints its port and reads the server's. Then it simulates a headset and controllers that follow the walk clip, until
    /// the server has reported enough steps, and prints where its avatar is.
    /// </summary>
    public static void Walk()
    {
        Animator animator = Fixtures.Figure(), wearer = Fixtures.Figure();
        var avatar = Fixtures.Listening<GaitcastAvatar>(animator);
        var truth = Fixtures.Listening<GaitcastAvatar>(wearer);
        int steps = 0;
        Fixtures.Listening<GaitcastEvents>(animator).onStep.AddListener(side => steps++);
        Pipe.Print(avatar.Receiver.Port);
        var sender = animator.gameObject.AddComponent<GaitcastXRSender>();
        sender.port = Pipe.Int();
        sender.heightM = 1.75f;
        wearer.transform.rotation = Quaternion.Euler(0, 60, 0); // off the axes, so that a mirrored one shows
        ClipFile walk = Fixtures.Clip("walk");
        var frame = new Frame();
        Stopwatch clock = Stopwatch.StartNew();
        Transform head = wearer.GetBoneTransform(HumanBodyBones.Head), hips = animator.GetBoneTransform(HumanBodyBones.Hips);
        Func<bool> arrived = () => steps >= 4 && head.position.x > 3 && Math.Abs(hips.position.x - head.position.x) < 0.5;
        for (double beforeS = 0; !arrived() && beforeS < 40; Thread.Sleep(10))
        {
            double nowS = clock.Elapsed.TotalSeconds;
            walk.Sample(nowS, frame);
            truth.Show(frame, walk.Skeleton);
            PlayerLoop.Step(nowS - beforeS);
            beforeS = nowS;
            InputDevices.Place(XRNode.CenterEye, head.TransformPoint(new Vector3(0, 0.07f, 0.09f)), head.rotation);
            Hold(XRNode.LeftHand, wearer.GetBoneTransform(HumanBodyBones.LeftHand), -1);
            Hold(XRNode.RightHand, wearer.GetBoneTransform(HumanBodyBones.RightHand), 1);
        }
        Pipe.Print(
            steps, avatar.Receiver.DroppedDatagrams, avatar.Receiver.Skeleton.HeightM, head.position.Numbers(),
            animator.GetBoneTransform(HumanBodyBones.Head).position.Numbers(), hips.forward.Numbers());
    }

    static void Hold(XRNode node, Transform hand, int outward) => InputDevices.Place(
        node, hand.TransformPoint(new Vector3(0.07f * outward, -0.025f, 0)), hand.rotation * Quaternion.Euler(0, 0, 90 * outward));
}
