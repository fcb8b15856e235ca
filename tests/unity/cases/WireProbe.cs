using System;
using Gaitcast.Core;

sealed class WireProbe : IMessageSink, IPostureSink
{
    /// <summary>Datagrams in hex. Prints what each holds, then whether it was valid.</summary>
    public static void Decode()
    {
        var decoder = new Decoder(new WireProbe());
        for (string hex; (hex = Pipe.Text()) != null;) Pipe.Print("valid", decoder.Decode(Pipe.Bytes(hex), hex.Length / 2));
    }

    /// <summary>Sensor, kind, number of floats, and values. Prints the datagram in hex.</summary>
    public static void Encode()
    {
        var encoder = new Encoder();
        for (string sensor; (sensor = Pipe.Text()) != null;)
        {
            string kind = Pipe.Text();
            int floats = Pipe.Int();
            if (kind == "config") encoder.Config(Pipe.Text(), Pipe.Text());
            else if (kind == "pose") encoder.Pose(sensor, Pipe.Number(), Pipe.Vector(), Pipe.Rotation());
            else if (kind == "orientation") encoder.Orientation(sensor, Pipe.Number(), Pipe.Rotation());
            else
                encoder.Imu(
                    sensor, Pipe.Number(), Pipe.Vector(),
                    floats == 6 || floats == 10 ? Pipe.Vector() : (Vec?)null, floats >= 7 ? Pipe.Rotation() : (Quat?)null);
            Pipe.Print(BitConverter.ToString(encoder.Bytes, 0, encoder.Size).Replace("-", "").ToLowerInvariant());
        }
    }

    public static void Names()
    {
        for (int joint = 0; joint < Body.JointCount; joint++) Pipe.Print(Body.Name(joint), Body.Parent(joint), Body.IsRequired(joint));
    }

    public void OnPose(Frame frame) => Pipe.Print("pose", frame.Number, frame.TimeS, frame.HipsM, frame.Rotations);
    public void OnSkeleton(Skeleton skeleton) => Pipe.Print("skeleton", skeleton.HeightM, skeleton.OffsetsM);

    public void OnGait(int frameNumber, Gait gait) => Pipe.Print(
        "gait", frameNumber, gait.State, gait.Cycle, new[] { gait.LeftPhase, gait.RightPhase },
        new[] { gait.LeftContact, gait.RightContact }, gait.SpeedMS, gait.CadenceSpm);

    public void OnPosture(int frameNumber, GaitState state, bool onFurniture) => Pipe.Print("posture", frameNumber, state, onFurniture);

    public void OnInPlace(int frameNumber, double speedMS) => Pipe.Print("in_place", frameNumber, speedMS);

    public void OnEvent(GaitEvent e) => Pipe.Print("event", e.Side == Side.None ? (object)e.State : e.Phase, e.Side, e.SecondsUntil, e.Number);
}
